module leaf (input clk, output reg [11:0] count);
  /*verilator no_inline_module*/
  always @(posedge clk) count <= count + 1;
endmodule

module inner (input clk, write, input [6:0] address, output [15:0] word, output [11:0] twice, output [7:0] other);
  reg [15:0] ram[79:16];
  reg [1:0][3:0] grid[2][3];
  reg [299:0] wide;
  reg [7:0] _underscored, too_large[5000];
  wire [11:0] count;
  leaf leaf (.clk, .count);
  always @(posedge clk) if (write) begin
    ram[address] <= 16'hbeef;
    wide <= ~wide;
    _underscored <= 5;
    too_large[13'(count)] <= _underscored;
  end
  assign word = ram[address];
  assign twice = count << 1;
  assign other = address == 0 ? grid[1][2] : too_large[13'(address)];
endmodule
