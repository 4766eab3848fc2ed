`default_nettype none

// The units of the MIPS designs side by side on shared operands, for the benches in units.rs.
module mips_units (
    input  wire        clk_i,
    input  wire        rst_i,
    input  wire [5:0]  op_i,
    input  wire [31:0] a_i,
    input  wire [31:0] b_i,

    output wire [31:0] alu_o,
    output wire        cmp_o,
    output wire [31:0] ext_o,
    output wire [31:0] loaded_o,
    output wire [31:0] merged_o,
    output wire        muldiv_busy_o,
    output wire [31:0] muldiv_o,

    output wire [4:0]  carries_o,
    output wire [31:0] alu_32_o,
    output wire        zero_o,
    output wire [31:0] shifted_o
);

  wire unused_reads;

  mips_alu u_alu (.op_i(op_i[3:0]), .a_i(a_i), .b_i(b_i), .shamt_i(a_i[4:0]), .result_o(alu_o));

  mips_cmp u_cmp (.op_i(op_i[2:0]), .a_i(a_i), .b_i(b_i), .holds_o(cmp_o));

  mips_ext u_ext (.op_i(op_i[2:0]), .index_i(a_i[25:0]), .value_o(ext_o));

  mips_subword u_subword (
      .size_i(op_i[1:0]), .signed_i(op_i[2]), .offset_i(op_i[4:3]), .word_i(a_i), .store_i(b_i),
      .loaded_o(loaded_o), .merged_o(merged_o));

  mips_muldiv u_muldiv (
      .clk_i(clk_i), .rst_i(rst_i), .en_i(1'b1), .op_i(op_i[3:0]), .a_i(a_i), .b_i(b_i),
      .busy_o(muldiv_busy_o), .reads_o(unused_reads), .result_o(muldiv_o));

  CLA_4 u_cla_4 (
      .CIN(op_i[0]), .P(a_i[3:0]), .G(b_i[3:0]), .C(carries_o[3:0]), .COUT(carries_o[4]));

  ALU_32 u_alu_32 (.A(a_i), .B(b_i), .ALU_OP(op_i), .C(alu_32_o), .ZERO(zero_o));

  LOG_SHIFTER_32 u_shifter (.X(b_i), .SHAMT(a_i[4:0]), .SHIFT_OP(op_i[1:0]), .Y(shifted_o));

endmodule

`default_nettype wire
