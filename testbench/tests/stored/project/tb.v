module tb;
  wire y;
  gate dut (.a(1'b1), .b(1'b0), .y(y));
  initial begin
    #1 if (y !== 0) $display("wrong");
    $display("done");
  end
endmodule
