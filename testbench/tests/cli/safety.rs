//! Nothing of the user's is lost, and no input takes the machine.
