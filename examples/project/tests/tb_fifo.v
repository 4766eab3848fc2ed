// Fills the FIFO, and then takes six words out. With plain Icarus it also writes tb_fifo.vcd.
`timescale 1ns / 1ns
module tb_fifo;
  reg clk = 0, rst = 1, out_ready = 0;
  reg [7:0] in_data = 0, next = 0;
  wire [7:0] out_data;
  wire in_ready, out_valid;

  fifo dut (
      .clk(clk),
      .rst(rst),
      .in_data(in_data),
      .in_valid(1'b1),
      .in_ready(in_ready),
      .out_data(out_data),
      .out_valid(out_valid),
      .out_ready(out_ready)
  );

  always #5 clk = !clk;

  always @(posedge clk)
    if (!rst) begin
      if (in_ready) in_data <= in_data + 1;
      if (out_valid && out_ready) begin
        if (out_data !== next) $error("expected %0d, and got %0d", next, out_data);
        next <= next + 1;
      end
    end

  initial begin
    $dumpfile("tb_fifo.vcd");
    $dumpvars(1, dut);
    #12 rst = 0;
    #60 out_ready = 1;
    #60 if (next === 6) $display("all words came back");
    $finish;
  end
endmodule
