// Takes a stream of bytes from one clock to another, and translates each through a table.
//
// Both sides are AXI-Stream. Each has its own synchronous reset, and both must be held in reset
// together. The queue's pointers cross in Gray code, through two flip-flops.
`default_nettype none

`ifndef CROSSING_ADDR_BITS
`define CROSSING_ADDR_BITS 4
`endif

module crossing (
    input  wire       s_clk,
    input  wire       s_rst,
    input  wire       s_tvalid,
    output wire       s_tready,
    input  wire [7:0] s_tdata,
    input  wire       s_tlast,

    input  wire       m_clk,
    input  wire       m_rst,
    output wire       m_tvalid,
    input  wire       m_tready,
    output wire [7:0] m_tdata,
    output wire       m_tlast
);

  localparam BITS = `CROSSING_ADDR_BITS;
  // Two Gray pointers that are one lap apart differ in just their top two bits.
  localparam [BITS:0] ONE_LAP = {2'b11, {(BITS - 1) {1'b0}}};

  reg [8:0] slots[0:(1 << BITS) - 1];
  reg [7:0] translation[0:255];

  integer i;
  initial for (i = 0; i < 256; i = i + 1) translation[i] = i[7:0];

  reg [BITS:0] written_q, written_gray_q, read_gray_early_q, read_gray_seen_q;  // on s_clk
  reg [BITS:0] read_q, read_gray_q, written_gray_early_q, written_gray_seen_q;  // on m_clk

  wire [BITS:0] written_next = written_q + {{BITS{1'b0}}, s_tvalid && s_tready};
  wire [BITS:0] read_next = read_q + {{BITS{1'b0}}, m_tvalid && m_tready};

  assign s_tready = written_gray_q != (read_gray_seen_q ^ ONE_LAP);
  assign m_tvalid = read_gray_q != written_gray_seen_q;
  assign {m_tlast, m_tdata} = slots[read_q[BITS-1:0]];

  always @(posedge s_clk) begin
    if (s_tvalid && s_tready) slots[written_q[BITS-1:0]] <= {s_tlast, translation[s_tdata]};
    {written_q, written_gray_q} <= {written_next, written_next ^ (written_next >> 1)};
    {read_gray_seen_q, read_gray_early_q} <= {read_gray_early_q, read_gray_q};
    if (s_rst) {written_q, written_gray_q, read_gray_early_q, read_gray_seen_q} <= 0;
  end

  always @(posedge m_clk) begin
    {read_q, read_gray_q} <= {read_next, read_next ^ (read_next >> 1)};
    {written_gray_seen_q, written_gray_early_q} <= {written_gray_early_q, written_gray_q};
    if (m_rst) {read_q, read_gray_q, written_gray_early_q, written_gray_seen_q} <= 0;
  end

endmodule

`default_nettype wire
