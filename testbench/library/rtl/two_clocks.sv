module two_clocks (input a_clk, b_clk, b_rst, input [7:0] a_in, b_in, output reg [31:0] a_sum = 0, b_sum);
  always @(posedge a_clk) a_sum <= a_sum + 32'(a_in);
  always @(posedge b_clk) b_sum <= b_rst ? 0 : b_sum + 32'(b_in);
endmodule
