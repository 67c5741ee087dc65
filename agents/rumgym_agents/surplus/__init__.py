"""The paper's learners, which play the gradient of a choice model's surplus."""
