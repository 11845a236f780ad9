// The register writes that bring the trace components up and down (Trace Control §11.2 and §11.3).
import { type Address, hex, TrsError } from '../../stdlib/index.js'
import { highHalf, lowHalf, type Memory } from '../riscv/index.js'
import {
  PIB_MODES,
  RAM_OFFSET,
  type RamSink,
  SRAM_BYTES,
  TIMESTAMP_MODE,
  type TraceSystem,
} from '../trace-control/index.js'
import type { Step } from './programming.js'

export interface SinkChoices {
  sink: 'sram' | 'memory' | 'pib' | 'atb'
  size?: number
  buffer?: Address
  wrap: boolean
  pins: keyof typeof PIB_MODES
  divider: number
}

const ATB_ID = 0x10
/** A sink takes 4 bytes in a clock, and a ring must reach back to the checkpoint before its depth. */
const ringBytes = (depth: number): number => Math.min(SRAM_BYTES, 8 * depth + 4096)

/** A small ring must still hold several syncs. */
export function syncToFit({ wrap, size = SRAM_BYTES }: SinkChoices): number {
  return wrap ? Math.max(16, Math.min(256, 2 ** Math.floor(Math.log2(size / 32)))) : 256
}

export function checkSink({ sink, size, buffer, divider }: SinkChoices, memory: Memory): void {
  if (size !== undefined && (size < 4 || size % 4 !== 0 || size > SRAM_BYTES))
    throw new TrsError(`'size' must be a multiple of 4 from 4 to ${SRAM_BYTES}, not ${size}.`)
  if (divider < 1 || divider > 0x10000) throw new TrsError(`'divider' must be from 1 to 65,536, not ${divider}.`)
  if (sink !== 'memory') return
  if (buffer === undefined || size === undefined)
    throw new TrsError(
      'The memory sink overwrites RAM, so it needs { buffer, size }: an address that the firmware does not use.',
    )
  if (lowHalf(buffer) & 3 || !memory.regionAt(lowHalf(buffer), highHalf(buffer), size))
    throw new TrsError(
      `The buffer at ${hex(buffer)} must begin on a multiple of 4, and all its ${size} bytes must be RAM.`,
    )
}

/** Takes out of reset whatever is in it, and gives that its defaults. */
export function activation(system: TraceSystem): Step[] {
  const { encoders, funnel, ram, pib, atb } = system
  const trTeSrcBits = Math.ceil(Math.log2(encoders.length))
  const steps: Step[][] = [
    [[ram, { trRamActive: 1 }]],
    [[pib, { trPibActive: 1 }]],
    [[atb, { trAtbBridgeActive: 1 }]],
    [
      [funnel, { trFunnelActive: 1 }],
      [funnel, { trTsActive: 1, trTsCount: 1 }],
    ],
    ...encoders.map((encoder, trTeSrcID): Step[] => [
      [encoder, { trTeActive: 1 }],
      [encoder, { trTeInstTrigEnable: 1, trTeInstStallEna: 1, trTeInstSyncMode: 1, trTeInstSyncMax: 4 }],
      [encoder, { trTeSrcID, trTeSrcBits }],
      [encoder, { trTsActive: 1, trTsMode: TIMESTAMP_MODE.shared }],
    ]),
  ]
  return steps.filter(([[component]]) => !(component.peek(0) & 1)).flat()
}

/** Whether a capture may begin in the middle of a message, so that it needs alignment bytes. */
function overwrites(choices: SinkChoices, depth: number | undefined): boolean {
  return choices.wrap || (depth !== undefined && choices.size !== undefined)
}

export function bufferSteps(buffer: RamSink, choices: SinkChoices, depth: number | undefined): Step[] {
  const { sink, wrap, size = depth === undefined ? SRAM_BYTES : ringBytes(depth) } = choices
  const start = sink === 'memory' ? (choices.buffer ?? 0) : 0
  const low = lowHalf(start) >>> 0
  const wraps = wrap || depth !== undefined
  const placing: Step[] = [
    [buffer, RAM_OFFSET.start, low],
    [buffer, RAM_OFFSET.startHigh, highHalf(start) >>> 0],
  ]
  return [
    [buffer, { trRamMode: sink === 'memory', trRamStopOnWrap: !wraps, trRamAsyncFreq: overwrites(choices, depth) }],
    ...(sink === 'memory' ? placing : []),
    [buffer, RAM_OFFSET.limit, low + size - 4],
    [buffer, RAM_OFFSET.write, low],
    [buffer, { trRamEnable: 1 }],
  ]
}

export function enabling(system: TraceSystem, choices: SinkChoices, depth: number | undefined): Step[] {
  const { encoders, funnel, ram, pib, atb } = system
  const { sink, pins, divider } = choices
  const sinks: Record<string, Step[]> = {
    pib: [
      [pib, { trPibMode: PIB_MODES[pins], trPibDivider: divider - 1, trPibAsyncFreq: overwrites(choices, depth) }],
      [pib, { trPibEnable: 1 }],
    ],
    atb: [
      [atb, { trAtbBridgeID: ATB_ID }],
      [atb, { trAtbBridgeEnable: 1 }],
    ],
  }
  return [
    ...(sinks[sink] ?? bufferSteps(ram, choices, depth)),
    [funnel, { trFunnelEnable: 1 }],
    ...encoders.map((encoder): Step => [encoder, { trTeEnable: 1 }]),
  ]
}

export function disabling(system: TraceSystem): Step[] {
  const { encoders, funnel, ram, pib, atb } = system
  return [
    ...encoders.map((encoder): Step => [encoder, { trTeEnable: 0 }]),
    [funnel, { trFunnelEnable: 0 }],
    [ram, { trRamEnable: 0 }],
    [pib, { trPibEnable: 0 }],
    [atb, { trAtbBridgeEnable: 0 }],
  ]
}
