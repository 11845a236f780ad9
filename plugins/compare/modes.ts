export interface Mode {
  readonly protocol: string
  readonly mode: string
  readonly chip: string
  /** For `probe.configure`. */
  readonly options: Readonly<Record<string, unknown>>
}

const riscv = (protocol: string, mode: string, options: Mode['options']): Mode => ({
  protocol,
  mode,
  chip: 'riscv',
  options: { protocol, ...options },
})

const nexus = (mode: string): Mode => ({ protocol: 'nexus', mode, chip: 'mpc555-nexus', options: { mode } })

const BOTH = { implicitReturn: true, sequentialJumps: true }

/** By the chip that the firmware picks. */
export const MODES: Readonly<Record<string, readonly Mode[]>> = {
  riscv: [
    riscv('ntrace', 'btm', { mode: 'btm' }),
    riscv('ntrace', 'btm + implicit return', { mode: 'btm', implicitReturn: true }),
    riscv('ntrace', 'htm', { mode: 'htm' }),
    riscv('ntrace', 'htm + implicit return', { mode: 'htm', implicitReturn: true }),
    riscv('ntrace', 'htm + repeated history', { mode: 'htm', repeatedHistory: true }),
    riscv('ntrace', 'htm + all', { mode: 'htm', repeatedHistory: true, ...BOTH }),
    riscv('etrace', 'full address', { fullAddress: true }),
    riscv('etrace', 'delta', {}),
    riscv('etrace', 'delta + implicit return', { implicitReturn: true }),
    riscv('etrace', 'delta + branch prediction', { branchPrediction: true }),
    riscv('etrace', 'delta + jump target cache', { jumpTargetCache: true }),
    riscv('etrace', 'delta + all', { branchPrediction: true, jumpTargetCache: true, ...BOTH }),
  ],
  mpc555: [{ protocol: 'mpc555', mode: 'pins', chip: 'mpc555', options: {} }, nexus('branch'), nexus('history')],
}
