// Registers whose clocks stand still in reset, so that only its asynchronous path can set them.
module synchroniser (input clk, rst_n, output rst);
  /*verilator no_inline_module*/
  reg [2:0] stages;
  always @(posedge clk or negedge rst_n) stages <= !rst_n ? 0 : {stages[1:0], 1'b1};
  assign rst = !stages[2];
endmodule

module synchronisers (
    input clk, rst_n,
    output reg [7:0] from_register, from_wire, from_initial, from_input,
    output reg [7:0] ripples = 0
);
  reg a, b;
  always @(posedge clk or negedge rst_n) {b, a} <= !rst_n ? 0 : {a, 1'b1};
  wire gated = clk & b;
  always @(posedge gated or negedge b) if (!b) from_register <= 42;

  wire rst;
  synchroniser u_sync (.clk, .rst_n, .rst);
  always @(posedge gated or posedge rst) from_wire <= rst ? 42 : from_wire + 1;

  reg held = 1;
  always @(posedge clk) held <= !rst_n;
  always @(posedge gated or posedge held) from_initial <= held ? 42 : from_initial + 1;

  always @(posedge gated or negedge rst_n) from_input <= !rst_n ? 42 : from_input + 1;

  // A clock that rests at its active level must get no edge.
  reg half = 0, never = 0;
  always @(posedge clk) {half, never} <= {!half, ripples == 255};
  always @(negedge half or posedge never) ripples <= never ? 0 : ripples + 1;
endmodule
