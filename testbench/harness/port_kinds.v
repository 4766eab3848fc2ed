// One port of each kind that the harness binds, and each way in which a design can end a run.
// verilator lint_off WIDTH
// verilator lint_off UNOPTFLAT
module port_kinds #(
    parameter WIDE = 65,
    parameter STEP = 1
) (
    input  wire            clk,
    input  wire            slow_clk,
    input  wire            rst_n,
    output reg  [     7:0] sync_count,
    output reg  [     7:0] async_count,
    output reg  [     7:0] slow_count,
    output reg  [    31:0] never_reset,

    input  wire [    11:0] narrow,
    input  wire [    39:0] match,
    input  wire [WIDE-1:0] wide_i,
    output wire [WIDE-1:0] sum,

    inout  wire [     3:0] pad,
    input  wire            pad_enable,
    output wire [     3:0] pad_seen,

    input  wire [     2:0] ending
);
  always @(posedge clk) sync_count <= rst_n ? sync_count + STEP : 0;
  always @(posedge clk or negedge rst_n) async_count <= !rst_n ? 0 : async_count + STEP;
  always @(posedge slow_clk or negedge rst_n) slow_count <= !rst_n ? 0 : slow_count + 1;
  always @(posedge clk) never_reset <= never_reset + 1;

  assign sum = wide_i + match + narrow;
  assign pad = pad_enable ? 4'ha : 4'bz;
  assign pad_seen = pad;

  wire loop = ending == 4 && !loop;
  always @(posedge clk) begin
    if (ending == 1) $finish;
    if (ending == 2) $fatal(1, "out of cheese");
    assert (ending != 3);
    if (ending == 5 || loop) $display("count %0d", sync_count);
  end
endmodule
