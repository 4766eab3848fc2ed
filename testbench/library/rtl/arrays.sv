module arrays (
    input signed [11:0] terms[1:3],
    input [69:0] grid[2][3],
    input real unbound,
    output signed [13:0] sum,
    output flags[3:0],
    output [69:0] corner
);
  assign sum = 14'(terms[1]) + 14'(terms[2]) - 14'(terms[3]);
  for (genvar i = 0; i < 4; i++) assign flags[i] = terms[1][i];
  assign corner = grid[1][2];

  // This width draws a warning, which scripts/package looks for.
  wire [3:0] too_narrow = terms[2];
endmodule
