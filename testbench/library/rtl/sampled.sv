// What Verilator evaluates before and after the clocked logic.
module sampled (input clk, input [7:0] d, output reg [7:0] q);
  reg started = 0;
  always @(posedge clk) begin
    q <= d;
    started <= 1;
    $strobe("%0d", q);
    if (started) assert (q == $past(d));
  end
  assert property (@(posedge clk) d != 7);
endmodule
