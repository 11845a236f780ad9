/** ETM Architecture Specification, Table 7-12. */
const CLASSIC = [
  ...['none', 'debug halt', 'SMC', 'Hyp', 'asynchronous data abort', 'Jazelle', 'reserved', 'reserved'],
  ...['reset', 'undefined instruction', 'SVC', 'prefetch abort', 'data abort', 'generic', 'IRQ', 'FIQ'],
]

/** Table 7-17. */
const M_PROFILE = [
  ...['none', 'IRQ1', 'IRQ2', 'IRQ3', 'IRQ4', 'IRQ5', 'IRQ6', 'IRQ7'],
  ...['IRQ0', 'UsageFault', 'NMI', 'SVC', 'DebugMonitor', 'MemManage', 'PendSV', 'SysTick'],
  ...['reserved', 'reset', 'reserved', 'HardFault', 'reserved', 'BusFault', 'reserved', 'reserved'],
]

export const DEBUG_HALT = 1
const GENERIC = 13

export function exceptionName(number: number, isMProfile: boolean): string {
  if (!isMProfile && number < CLASSIC.length) return CLASSIC[number]
  return M_PROFILE[number] ?? `IRQ${number - 16}`
}

/** The number in Table 7-12 for the type in the deprecated form (Table 7-9). For type 0 the vector tells. */
export function numberOfDeprecated(type: number, vector: number): number {
  if (type > 0) return [14, 6, 7, 5, 15, 4, DEBUG_HALT][type - 1]
  const slot = (vector & 0x1f) >> 2
  return slot <= 4 ? 8 + slot : GENERIC
}
