// Three uses of a clock: its rising edge, its falling edge, and through a gate.
module clock_uses (
    input  wire       rising_clk,
    input  wire       falling_clk,
    input  wire       gated_clk,
    input  wire       gate,
    output reg  [7:0] count,
    output reg  [7:0] fallen,
    output reg  [7:0] gated_count
);
  initial {count, fallen, gated_count} = 0;
  wire gated = gated_clk & gate;

  always @(posedge rising_clk) count <= count + 1;
  always @(negedge falling_clk) fallen <= fallen + 1;
  always @(posedge gated) gated_count <= gated_count + 1;
endmodule
