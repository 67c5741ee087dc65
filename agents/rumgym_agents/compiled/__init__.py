"""What compiled code is made of: the compiler's options, vector lanes, and the steps that learners lend to loops."""
