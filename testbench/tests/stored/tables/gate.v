// Counts while `enable` is 1, and copies the count's lowest bit at each falling edge.
module gate (
    input            clk,
    input            reset,
    input            enable,
    input      [7:0] step,
    output reg [7:0] count,
    output reg       odd
);
  always @(posedge clk)
    if (reset) count <= 8'd0;
    else if (enable) count <= count + step;

  always @(negedge clk) odd <= count[0];
endmodule
