import {
  type CaptureData,
  memorySource,
  type Options,
  type TraceHardware,
  TrsError,
  withFields,
} from '../../../stdlib/index.js'
import {
  COMMAND,
  CONTROL,
  FORMAT,
  FRAME_UNIT,
  IMPLEMENTATION,
  LONGEST_PACKET,
  layoutText,
  SYNC_MODE,
} from '../../dst/index.js'
import { RAM_OFFSET } from '../../trace-control/index.js'
import type { Block } from '../block/block.js'
import type { Instance } from '../block/instance.js'

export interface DstSettings {
  format?: keyof typeof FORMAT
  timestamps?: number
  frame?: number
  stopOnWrap?: boolean
}

export const DST_OPTIONS: Options = {
  format: {
    type: Object.keys(FORMAT),
    summary: 'vlt, the default, sends the bytes that changed; xor, the bus on any change; raw, the bus in every clock.',
  },
  timestamps: {
    type: 'count',
    summary: 'Clocks between timestamps: a power of two from 16 to 524,288, or 0 for none.',
  },
  frame: { type: 'count', summary: 'Bytes in a frame: a multiple of 64, up to 512.' },
  stopOnWrap: { type: 'boolean', summary: 'When the RAM is full, keep the start of the trace and not its end.' },
}

const [ACTIVE, ENABLE, STOP_ON_WRAP] = [1, 2, 0x100]
const LONGEST_FRAME = 512
/** Far more than a flush takes. One that cannot end, since the funnel shuts its block out, is given up. */
const LONGEST_FLUSH = 2000

function control({ dst }: Instance, fields: { [K in keyof typeof CONTROL]?: number }): void {
  dst.write('Trdstcontrol', withFields(dst.read('Trdstcontrol'), CONTROL, fields))
}

/** Runs DST and its RAM sink by the specification's programming sequence. */
export class DstRecorder implements TraceHardware {
  armed = false
  readonly options = DST_OPTIONS
  readonly #block: () => Block
  #armedAt: number | undefined

  constructor(block: () => Block) {
    this.#block = block
  }

  get enabled(): boolean {
    return this.#block().instances[0].isTracing
  }

  set enabled(on: boolean) {
    for (const instance of this.#block().instances) instance.request(on)
  }

  get offset(): number {
    const { sink, instances } = this.#block()
    return instances.reduce((sum, { dst }) => sum + dst.packetizer.held, sink.used)
  }

  get fill(): TraceHardware['fill'] {
    const { used, capacity } = this.#block().sink
    return { used, capacity, unit: 'byte' }
  }

  configure({ format, timestamps, frame, stopOnWrap }: DstSettings): void {
    const syncMax = Math.log2(timestamps || 16) - 4
    if (!Number.isInteger(syncMax) || syncMax < 0 || syncMax > 15) {
      throw new TrsError("'timestamps' must be a power of two from 16 to 524288, or 0.")
    }
    if (frame !== undefined && (frame % FRAME_UNIT !== 0 || frame === 0 || frame > LONGEST_FRAME)) {
      throw new TrsError(`'frame' must be a multiple of ${FRAME_UNIT}, up to ${LONGEST_FRAME}.`)
    }
    const { instances, sink } = this.#block()
    this.flush()
    for (const instance of instances) {
      const { dst } = instance
      if (format !== undefined) control(instance, { Format: FORMAT[format] })
      if (timestamps !== undefined) {
        control(instance, { SyncMode: timestamps ? SYNC_MODE.timestamp : SYNC_MODE.stream, SyncMax: syncMax })
      }
      if (frame === undefined) continue
      dst.write('Trdstimpl', withFields(dst.read('Trdstimpl'), IMPLEMENTATION, { FrameLength: frame / FRAME_UNIT }))
    }
    if (stopOnWrap !== undefined) sink.write32(0, (sink.peek(0) & ~STOP_ON_WRAP) | (stopOnWrap ? STOP_ON_WRAP : 0))
  }

  arm({ depth }: { readonly depth?: number }): void {
    this.flush()
    const { sink, funnel, instances, time, options } = this.#block()
    const ring = Math.ceil(((depth ?? Infinity) * LONGEST_PACKET * instances.length) / LONGEST_FRAME + 1)
    sink.write32(0, sink.peek(0) | ACTIVE | ENABLE)
    sink.write32(RAM_OFFSET.limit, Math.min(options.ram, ring * LONGEST_FRAME) - 4)
    sink.write32(RAM_OFFSET.write, sink.peek(RAM_OFFSET.start))
    funnel.write32(0, ACTIVE | ENABLE)
    for (const instance of instances) control(instance, { Active: 1, Enable: 1 })
    this.armed = true
    this.#armedAt = time
  }

  disarm(): void {
    this.flush()
    const { sink } = this.#block()
    sink.write32(0, sink.peek(0) & ~ENABLE)
    this.armed = false
  }

  /** The block has been reset. */
  forget(): void {
    this.armed = false
    this.#armedAt = undefined
  }

  /** The trace clock runs while the target stands. An encoder that was tracing stops, and starts again with the target. */
  flush(): void {
    const { instances, network, time } = this.#block()
    const open = instances.filter(({ hasTraced, dst }) => hasTraced || dst.isTracing)
    const resumed = open.filter(({ isTracing }) => isTracing)
    const controls = open.map(({ dst }) => dst.read('Trdstcontrol'))
    let extra = 0
    const clock = (): void => {
      for (const instance of open) instance.clockDst(0, time)
      network.clock(time + extra++)
    }
    const drain = (): void => {
      do clock()
      while (extra < LONGEST_FLUSH && (network.isBusy || open.some(({ dst }) => dst.isBusy)))
    }
    if (open.length === 0) return
    for (const instance of open) instance.pending = COMMAND.stop
    drain()
    for (const instance of open) control(instance, { Enable: 0 })
    drain()
    for (const [at, instance] of open.entries()) {
      instance.dst.write('Trdstcontrol', controls[at])
      instance.hasTraced = false
      instance.pending = resumed.includes(instance) ? COMMAND.start : 0
    }
  }

  capture(): CaptureData | undefined {
    const { sink, instances, time } = this.#block()
    if (this.#armedAt === undefined && sink.taken === 0) return undefined
    this.flush()
    const { dst } = instances[0]
    const signals = instances.flatMap(({ layout, dst: own }) =>
      layout.map((signal) => (instances.length > 1 ? { ...signal, source: own.source } : signal)),
    )
    return {
      protocol: 'dst',
      source: memorySource('the DST RAM', sink.contents()),
      clocks: time - (this.#armedAt ?? 0),
      settings: {
        signals: layoutText(signals),
        Trdstcontrol: dst.read('Trdstcontrol'),
        Trdstimpl: dst.read('Trdstimpl'),
        CDbgDebugTraceCfg: dst.read('CDbgDebugTraceCfg'),
      },
    }
  }
}
