`timescale 1ns / 1ps
module tasks (
    input clk,
    output reg [7:0] count = 0,
    output reg [31:0] nanoseconds, tens,
    output [7:0] last_word
);
  reg [7:0] step, words[2];
  string file;
  initial begin
    if (!$value$plusargs("step=%d", step) || $test$plusargs("still")) step = 0;
    if ($value$plusargs("table=%s", file)) $readmemh(file, words);
  end
  initial $monitor("count %0d", count);
  assign last_word = words[1];
  always @(posedge clk) {count, nanoseconds} <= {count + step, 32'($time)};
  coarse u_coarse (.clk, .tens);
  final if ($test$plusargs("tidy") && count != 0) $fatal(1, "items left over");
endmodule

`timescale 10ns / 1ns
module coarse (input clk, output reg [31:0] tens);
  always @(posedge clk) tens <= 32'($time);
endmodule
