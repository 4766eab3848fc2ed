// A single-cycle MIPS CPU with one mistake in it. `cosim check examples/cpu` finds it.
module mips (
    input clk,
    input reset
);
  reg [31:0] pc;
  reg [31:0] program_memory[0:4095];
  reg [31:0] data_memory[0:3071];
  reg [31:0] registers[0:31];
  initial $readmemh("code.txt", program_memory);

  wire [31:0] distance = pc - 32'h3000;
  wire [31:0] instr = program_memory[distance[13:2]];
  wire [15:0] imm = instr[15:0];

  wire writes, to_rd, uses_imm, signed_imm, subtracts, is_or, is_lui, loads, stores, branches, calls, returns;
  control control (
      .op(instr[31:26]), .funct(instr[5:0]),
      .writes(writes), .to_rd(to_rd), .uses_imm(uses_imm), .signed_imm(signed_imm),
      .subtracts(subtracts), .is_or(is_or), .is_lui(is_lui), .loads(loads), .stores(stores),
      .branches(branches), .calls(calls), .returns(returns)
  );

  wire [31:0] rs = registers[instr[25:21]];
  wire [31:0] rt = registers[instr[20:16]];
  wire [31:0] extended = signed_imm ? {{16{imm[15]}}, imm} : {16'b0, imm};
  wire [31:0] operand = uses_imm ? extended : rt;
  wire [31:0] result = is_or ? rs | operand : subtracts ? rs - operand : rs + operand;

  wire [31:0] following = pc + 4;
  wire [31:0] target = following + {extended[29:0], 2'b00};
  wire [ 4:0] number = calls ? 5'd31 : to_rd ? instr[15:11] : instr[20:16];
  wire [31:0] loaded = data_memory[result[13:2]];
  wire [31:0] value = calls ? following : loads ? loaded : is_lui ? {imm, 16'b0} : result;

  always @(posedge clk)
    if (reset) pc <= 32'h3000;
    else if (returns) pc <= rs;
    else if (calls) pc <= {pc[31:28], instr[25:0], 2'b00};
    else if (branches && rs == rt) pc <= target;
    else pc <= following;

  integer i;
  always @(posedge clk)
    if (reset) begin
      for (i = 0; i < 32; i = i + 1) registers[i] <= 0;
    end else if (writes && number != 0) begin
      registers[number] <= value;
      $display("@%h: $%d <= %h", pc, number, value);
    end

  integer j;
  always @(posedge clk)
    if (reset) begin
      for (j = 0; j < 3072; j = j + 1) data_memory[j] <= 0;
    end else if (stores) begin
      data_memory[result[13:2]] <= rt;
      $display("@%h: *%h <= %h", pc, result, rt);
    end
endmodule
