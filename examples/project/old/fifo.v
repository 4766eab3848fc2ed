// A FIFO that counts its words.
module fifo #(
    parameter DEPTH = 4
) (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] in_data,
    input  wire       in_valid,
    output wire       in_ready,
    output wire [7:0] out_data,
    output wire       out_valid,
    input  wire       out_ready
);
  reg [7:0] words[0:DEPTH-1];
  integer first, count;

  wire push = in_valid && in_ready;
  wire pop = out_valid && out_ready;

  assign in_ready  = count < DEPTH;
  assign out_valid = count > 0;
  assign out_data  = out_valid ? words[first] : 8'd0;

  always @(posedge clk)
    if (rst) begin
      first <= 0;
      count <= 0;
    end else begin
      if (push) words[(first+count)%DEPTH] <= in_data;
      if (pop) first <= (first + 1) % DEPTH;
      count <= count + push - pop;
    end
endmodule
