//! Verilog that one of the simulators would refuse or misread.
