// Assertions that hold only once each of two domains is reset.
module one_hot (input clk, rst, other_rst, corrupt, output logic y);
  logic [2:0] state, other;
  always_ff @(posedge clk) state <= rst ? 1 : corrupt ? 0 : {state[1:0], state[2]};
  always_ff @(posedge clk) other <= other_rst ? 1 : {other[1:0], other[2]};
  always_comb unique case (state) 1: y = 0; 2, 4: y = 1; endcase
  always @(posedge clk) assert ($onehot(other));

  logic wrong;
  initial wrong = $test$plusargs("always-wrong");
  always_comb assert (!wrong) else $error("wrong from the start");
  initial if ($test$plusargs("bad-setting")) $fatal(1, "bad setting");
endmodule
