const series = (name: string, first: number, count: number): Record<string, number> =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [name + at, first + at]))

/** The CSRs that have a name in listings. A hart need not have them all. */
// biome-ignore format: a line for each group
export const CSR: Readonly<Record<string, number>> = {
  fflags: 0x001, frm: 0x002, fcsr: 0x003,
  sstatus: 0x100, sie: 0x104, stvec: 0x105, scounteren: 0x106, satp: 0x180,
  sscratch: 0x140, sepc: 0x141, scause: 0x142, stval: 0x143, sip: 0x144,
  mstatus: 0x300, misa: 0x301, medeleg: 0x302, mideleg: 0x303, mie: 0x304, mtvec: 0x305, mcounteren: 0x306,
  mstatush: 0x310, mcountinhibit: 0x320,
  mscratch: 0x340, mepc: 0x341, mcause: 0x342, mtval: 0x343, mip: 0x344,
  ...series('pmpcfg', 0x3a0, 4), ...series('pmpaddr', 0x3b0, 16),
  tselect: 0x7a0, tdata1: 0x7a1, tdata2: 0x7a2, tdata3: 0x7a3, tinfo: 0x7a4, mcontext: 0x7a8,
  dcsr: 0x7b0, dpc: 0x7b1,
  mcycle: 0xb00, minstret: 0xb02, mcycleh: 0xb80, minstreth: 0xb82,
  cycle: 0xc00, time: 0xc01, instret: 0xc02, cycleh: 0xc80, timeh: 0xc81, instreth: 0xc82,
  mvendorid: 0xf11, marchid: 0xf12, mimpid: 0xf13, mhartid: 0xf14,
}

export const CSR_NAMES: ReadonlyMap<number, string> = new Map(Object.entries(CSR).map(([name, at]) => [at, name]))
