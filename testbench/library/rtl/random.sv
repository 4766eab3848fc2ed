module random (input clk, output reg first_bit, output reg [7:0] first_byte, output reg [159:0] drawn);
  integer seed = 5;
  int order[$] = {1, 2, 3, 4, 5, 6, 7};
  always @(posedge clk) begin
    {first_bit, first_byte} <= {first_bit, first_byte} + 1;
    order.shuffle();
    drawn <= {$urandom, $random, $urandom_range(12, 10), $random(seed), order[0]};
  end
endmodule
