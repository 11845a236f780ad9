// The RISC-V Trace Control Interface 1.0: encoder control, funnel and sinks as blocks of registers.
export { AtbBridge } from './atb-bridge.js'
export {
  COMPONENT_SIZE,
  COMPONENT_TYPE,
  Component,
  commonControls,
  componentRegisters,
  implementation,
  type RegisterLayout,
  type TraceInput,
} from './component.js'
export { INSTRUCTION_MODES, SYNC_MODES } from './encoder-layout.js'
export { type EncoderSetup, EncoderUnit } from './encoder-unit.js'
export { COMPARATOR_INPUT, COMPARE, comparatorOffset, filterOffset, MATCH_MODE } from './filters.js'
export { Funnel } from './funnel.js'
export { PIB_MODES, PibSink } from './pib-sink.js'
export { RAM_OFFSET, RamSink, type RamSinkOptions, type SystemMemory } from './ram-sink.js'
export { type Filler, Sink } from './sink.js'
export { TIMESTAMP_MODE } from './timestamp.js'
export { type PlacedComponent, SRAM_BYTES, TraceSystem } from './trace-system.js'
