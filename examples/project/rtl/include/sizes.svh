`define WORD_BITS 8
