// Any module on the bridge. Its inputs, clocks among them, are registers here,
// so the host steps it at its own pace and it needs no clock enable.
//
// Each step is a feed of INPUT_BYTES, lowest first, and then one byte:
//
//   bit 0  the record is the outputs, once the new inputs have settled
//   bit 1  the inputs stay; the record is 1 if any step has come since power-up
//
// The outputs have 24 cycles to settle. They are taken on a clock of their
// own, so that a timing tool does not hold the module to the board's clock.
`default_nettype none

module board_module #(
    parameter         [            127:0] NAME         = "",
    parameter integer                     CLOCK_HZ     = 25_000_000,
    parameter integer                     BAUD         = 115_200,
    parameter integer                     INPUT_BYTES  = 1,
    parameter integer                     OUTPUT_BYTES = 1,
    parameter         [8*INPUT_BYTES-1:0] IDLE         = 0            // the inputs at power-up
) (
    input  wire                      clk,
    input  wire                      rx,
    output wire                      tx,
    output wire                      busy,
    output reg  [ 8*INPUT_BYTES-1:0] inputs_o = IDLE,
    input  wire [8*OUTPUT_BYTES-1:0] outputs_i
);

  localparam integer COUNT_BITS = $clog2(INPUT_BYTES + 1);

  wire rst, step;
  wire [7:0] data, unused_pins, unused_oldest;
  wire [31:0] unused_index;
  wire [8*INPUT_BYTES-1:0] shifted;

  reg [    COUNT_BITS-1:0] count_q;  // bytes of this step's inputs
  reg [ 8*INPUT_BYTES-1:0] next_q;
  reg [               4:0] wait_q;
  reg [8*OUTPUT_BYTES-1:0] outputs_q;
  reg                      sample_q = 1'b0;
  reg                      used_q = 1'b0;

  wire loaded = count_q == INPUT_BYTES[COUNT_BITS-1:0];
  wire done = !loaded || &wait_q;

  assign {shifted, unused_oldest} = {data, next_q};

  bridge #(
      .NAME        (NAME),
      .CLOCK_HZ    (CLOCK_HZ),
      .BAUD        (BAUD),
      .RECORD_BYTES(OUTPUT_BYTES)
  ) link (
      .clk_i   (clk),
      .rx_i    (rx),
      .tx_o    (tx),
      .busy_o  (busy),
      .rst_o   (rst),
      .step_o  (step),
      .pins_o  (unused_pins),
      .index_o (unused_index),
      .data_o  (data),
      .done_i  (done),
      .stop_i  (1'b0),
      .keep_i  (loaded && done && data[1:0] != 2'd0),
      .record_i(data[1] ? {{8 * OUTPUT_BYTES - 1{1'b0}}, used_q} : outputs_q)
  );

  always @(posedge clk) begin
    sample_q <= wait_q == 5'd25;
    if (rst) begin
      count_q <= 0;
      wait_q  <= 5'd0;
    end else if (step && !loaded) begin
      next_q  <= shifted;
      count_q <= count_q + 1'b1;
    end else if (step) begin
      wait_q <= wait_q + 5'd1;
      if (done) count_q <= 0;
      if (!data[1]) begin
        inputs_o <= next_q;
        used_q   <= 1'b1;
      end
    end
  end

  always @(posedge sample_q) outputs_q <= outputs_i;

endmodule

`default_nettype wire
