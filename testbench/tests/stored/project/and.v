module gate #(parameter WIDTH = 1, parameter MODE = "and") (input [WIDTH-1:0] a, b, output [WIDTH-1:0] y);
  assign y = MODE == "and" ? a & b : a | b;
endmodule
