// One register between two streams. A plusarg plants a fault.
module skid (
    input clk, rst,
    input s_valid, output s_ready, input [7:0] s_data,
    output m_valid, input m_ready, output reg [7:0] m_data
);
  reg full;
  int fault;
  initial if (!$value$plusargs("fault=%d", fault)) fault = 0;
  assign s_ready = (!full || m_ready) && fault != 4;
  assign m_valid = full && (fault != 3 || m_ready);
  always @(posedge clk) begin
    if (m_ready || fault == 1) full <= 0;
    if (fault == 2) m_data <= m_data + 1;
    if (s_valid && s_ready) begin
      full <= !(fault == 6 && s_data >= 200);
      m_data <= fault == 5 && s_data >= 200 ? 0 : s_data;
    end
    if (rst) full <= 0;
  end
endmodule
