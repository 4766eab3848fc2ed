// DEPTH must be a power of two.
module fifo #(
    parameter DEPTH = 4
) (
    input logic clk,
    input logic rst,
    stream_if.sink in,
    stream_if.source out
);
  localparam BITS = $clog2(DEPTH);

  logic [in.WIDTH-1:0] words[DEPTH];
  logic [BITS:0] head, tail;

  assign in.ready  = tail != {~head[BITS], head[BITS-1:0]};
  assign out.valid = tail != head;
  assign out.data  = out.valid ? words[head[BITS-1:0]] : '0;

  always_ff @(posedge clk) begin
    if (in.valid && in.ready) begin
      words[tail[BITS-1:0]] <= in.data;
      tail <= tail + 1'b1;
    end
    if (out.valid && out.ready) head <= head + 1'b1;
    if (rst) begin
      head <= '0;
      tail <= '0;
    end
  end
endmodule
