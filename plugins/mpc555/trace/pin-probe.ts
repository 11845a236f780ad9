import {
  type CaptureData,
  getField,
  type Options,
  setField,
  type TraceHardware,
  TrsError,
} from '../../../stdlib/index.js'
import type { Core } from '../core.js'
import { ICTRL, SHOW } from '../debug/fields.js'
import { SIUMCR } from '../modules/modules.js'
import { L2U_MCR } from '../system-registers.js'
import { CAPACITY } from './recorder.js'

const SHOW_MODES = ['all', 'flow', 'indirect', 'none']

interface Configuration {
  show?: string
  serialized?: boolean
  data?: string
}

/** The probe on the trace pins, and the set-up that a debugger does for it. */
export class PinProbe implements TraceHardware {
  readonly options: Options = {
    show: { type: SHOW_MODES, summary: 'Which fetches appear on the bus while VSYNC is off (Table 21-5).' },
    serialized: { type: 'boolean', summary: 'Run one instruction at a time, with no prediction.' },
    data: { type: ['none', 'writes', 'all'], summary: 'Data show cycles: stores to SRAM, or every internal access.' },
  }
  readonly #core: Core
  #configured: Configuration = {}

  constructor(core: Core) {
    this.#core = core
  }

  get enabled(): boolean {
    return this.#core.port.vsync
  }

  set enabled(on: boolean) {
    this.#core.tool.setVsync(on)
  }

  get armed(): boolean {
    return this.#core.pins.armed
  }

  get offset(): number {
    return this.#core.pins.recorder.clock
  }

  get fill(): TraceHardware['fill'] {
    const capacity = this.#core.pins.recorder.depth ?? CAPACITY
    return { used: Math.min(capacity, this.offset), capacity, unit: 'clock' }
  }

  configure({ show, serialized, data }: Configuration): void {
    const { debugRegisters, modules, system, pins } = this.#core
    if (show !== undefined || serialized !== undefined) {
      const { ICTRL: control } = debugRegisters.values
      const mode = show === undefined ? pins.showMode : SHOW_MODES.indexOf(show)
      const oneAtATime = serialized ?? (mode === SHOW.ALL || getField(control, ICTRL.ISCT_SER) < SHOW.NOT_SERIALIZED)
      if (mode === SHOW.ALL && !oneAtATime)
        throw new TrsError('The RCPU shows all fetches only when it is serialized (Table 21-21).')
      debugRegisters.write('ICTRL', setField(control, ICTRL.ISCT_SER, mode | (oneAtATime ? 0 : SHOW.NOT_SERIALIZED)))
      Object.assign(this.#configured, { show: SHOW_MODES[mode], serialized: oneAtATime })
    }
    if (data === undefined) return
    const { state } = modules.settings
    state.SIUMCR = setField(state.SIUMCR, SIUMCR.DSHW, Number(data === 'all'))
    system.write('L2U_MCR', setField(system.values.L2U_MCR, L2U_MCR.LSHOW, Number(data === 'writes')))
    this.#configured.data = data
  }

  /** After a reset. */
  configureAgain(): void {
    this.configure(this.#configured)
  }

  arm({ depth, windowsOnly = false }: { depth?: number; windowsOnly?: boolean }): void {
    this.#core.pins.arm(depth, windowsOnly)
  }

  disarm(): void {
    this.#core.pins.disarm()
  }

  flush(): void {
    this.#core.pins.flush()
  }

  capture(): CaptureData | undefined {
    const { pins, memory } = this.#core
    const data = pins.recorder.capture()
    return data && { ...data, settings: { ...data.settings, ...memory.compressed?.settings } }
  }
}
