import { hex, type Packet } from '../../stdlib/index.js'

const EXCEPTIONS = [
  ...['thread mode', 'Reset', 'NMI', 'HardFault', 'MemManage', 'BusFault', 'UsageFault', 'SecureFault'],
  ...['reserved', 'reserved', 'reserved', 'SVCall', 'DebugMonitor', 'reserved', 'PendSV', 'SysTick'],
]
const ACTIONS = [undefined, 'enter', 'exit', 'return']
const COUNTERS = ['CPI', 'exception', 'sleep', 'load-store', 'fold', 'cycle']

const exceptionName = (number: number): string => EXCEPTIONS[number] ?? `IRQ${number - EXCEPTIONS.length}`

/** The bytes of a stimulus packet, in the order that the firmware wrote them. */
export function stimulusBytes(value: number, size: number): number[] {
  return Array.from({ length: size }, (_, at) => (value >>> (8 * at)) & 0xff)
}

export function stimulusPacket(offset: number, port: number, value: number, size: number): Packet {
  const bytes = stimulusBytes(value, size)
  const isText = bytes.every((byte) => (byte >= 0x20 && byte < 0x7f) || byte === 0x0a || byte === 0x0d)
  const meaning = isText ? JSON.stringify(String.fromCharCode(...bytes)) : hex(value, 2 * size)
  return { offset, kind: 'stimulus', port, size, value, meaning }
}

/** A packet of the DWT, by the five bits that say which kind. Undefined for one that does not exist. */
export function hardwarePacket(offset: number, type: number, value: number, size: number): Packet | undefined {
  const comparator = (type >> 1) & 3
  if (type === 0 && size === 1) {
    return { offset, kind: 'counter', wrapped: COUNTERS.filter((_, at) => (value >> at) & 1).join(',') }
  }
  if (type === 1 && size === 2) {
    const [number, action] = [value & 0x1ff, ACTIONS[(value >> 12) & 3]]
    return action === undefined
      ? undefined
      : { offset, kind: 'exception', number, action, meaning: exceptionName(number) }
  }
  if (type === 2 && size !== 2) return size === 4 ? { offset, kind: 'pc-sample', pc: value } : { offset, kind: 'sleep' }
  if (type === 3 && size === 1) return { offset, kind: 'pmu-overflow', counters: value }
  if (type >= 16 && type < 24) {
    return {
      offset,
      kind: type & 1 ? 'data-write' : 'data-read',
      comparator,
      size,
      value,
      meaning: hex(value, 2 * size),
    }
  }
  if (type < 8 || type >= 16) return undefined
  if (type & 1) return { offset, kind: 'data-address', comparator, size, address: value }
  // From ARMv8-M, a single byte with bit 0 set only says that the comparator matched.
  return size === 1 && value & 1
    ? { offset, kind: 'data-match', comparator }
    : { offset, kind: 'data-pc', comparator, size, pc: value }
}
