// Edges of other inputs, which come before the clock's.
module edges (input clk, clear, sck, input [7:0] d, output reg [7:0] after_clear, after_sck);
  reg [7:0] count = 0, held = 0;
  always @(posedge clk or posedge clear) count <= clear ? 0 : count + 1;
  always @(posedge sck) held <= d;
  always @(posedge clk) {after_clear, after_sck} <= {count, held};
endmodule
