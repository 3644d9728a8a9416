/* Joins the runtime's many small sections in the partial link, which makes each `aptc build` link faster. */
SECTIONS {
  .init 0 : { KEEP(*(SORT_NONE(.init))) }
  .fini 0 : { KEEP(*(SORT_NONE(.fini))) }
  .eh_frame 0 : { KEEP(*(.eh_frame)) }
  .text 0 : { *(.text .text.*) }
  .rodata 0 : { *(.rodata .rodata.*) }
  .gcc_except_table 0 : { *(.gcc_except_table .gcc_except_table.*) }
  .data.rel.ro 0 : { *(.data.rel.ro .data.rel.ro.*) }
  .data 0 : { *(.data .data.*) }
  .bss 0 : { *(.bss .bss.*) }
}
