import { fieldOf } from '../../../stdlib/index.js'
import { MUX_MODE, MUX_SELECT } from '../cla/registers.js'
import { INPUT_LANES, MUXES_PER_INSTANCE } from './inputs.js'

const OUTPUTS = 4
const FIRST_LEVEL_INPUTS = 8
const FINE_TIME_LANE = 8

/** Picks four lanes of 16 bits, and holds them for a clock. */
class LaneMux {
  mode: number = MUX_MODE.off
  /** The input lane of each output lane; -1 for none. */
  readonly lanes = Int8Array.from([0, 1, 2, 3])
  readonly #id: number
  readonly #inputs: number
  #toggling = false

  constructor(id: number, inputs: number) {
    this.#id = id
    this.#inputs = inputs
  }

  /** All muxes see the one register, and each keeps the writes that carry its ID. */
  write(value: bigint): void {
    if (fieldOf(value, MUX_SELECT.Dbmid) !== this.#id) return
    this.mode = fieldOf(value, MUX_SELECT.Dbmmode)
    this.#toggling &&= this.mode === MUX_MODE.toggle
    if (this.mode !== MUX_MODE.run) return
    for (let lane = 0; lane < OUTPUTS; lane++) {
      const select = fieldOf(value, MUX_SELECT[`Muxselseg${lane}`])
      const input = select === 0 ? lane : OUTPUTS + select - 1
      this.lanes[lane] = input < this.#inputs ? input : -1
    }
  }

  clock(inputs: Uint16Array, from: number, outputs: Uint16Array, to: number): void {
    const { lanes, mode } = this
    if (mode === MUX_MODE.run) {
      for (let lane = 0; lane < OUTPUTS; lane++) outputs[to + lane] = lanes[lane] < 0 ? 0 : inputs[from + lanes[lane]]
    } else if (mode !== MUX_MODE.off) {
      for (let lane = 0; lane < OUTPUTS; lane++) {
        outputs[to + lane] = this.#toggling ? ~outputs[to + lane] : lane === 0 ? this.#id : 0
      }
      this.#toggling = mode === MUX_MODE.toggle
    }
  }
}

/** One instance's three muxes. */
export class MuxTree {
  /** The CLA's input in the current clock. */
  low = 0
  high = 0
  readonly #muxes: readonly LaneMux[]
  readonly #pipelined: boolean
  readonly #inputs = new Uint16Array(INPUT_LANES)
  readonly #middle = new Uint16Array(FINE_TIME_LANE + 1)
  readonly #output = new Uint16Array(OUTPUTS)

  /** `pipelined` gives the hardware's three clocks from an input to the CLA; otherwise it takes none. */
  constructor(instance: number, pipelined: boolean) {
    const inputs = [FIRST_LEVEL_INPUTS, FIRST_LEVEL_INPUTS, FINE_TIME_LANE + 1]
    this.#muxes = inputs.map((count, at) => new LaneMux(MUXES_PER_INSTANCE * instance + at, count))
    this.#pipelined = pipelined
  }

  /** The block's input lane that each of the CLA's lanes shows; -1 for none. */
  get sources(): number[] {
    const last = this.#muxes[2]
    return [...last.lanes].map((lane) => {
      if (last.mode !== MUX_MODE.run || lane < 0) return -1
      if (lane === FINE_TIME_LANE) return INPUT_LANES
      const { mode, lanes } = this.#muxes[lane >> 2]
      return mode !== MUX_MODE.run || lanes[lane & 3] < 0 ? -1 : (lane >> 2) * FIRST_LEVEL_INPUTS + lanes[lane & 3]
    })
  }

  write(value: bigint): void {
    for (const mux of this.#muxes) mux.write(value)
  }

  clock(inputs: Uint16Array, time: number): void {
    const output = this.#output
    if (!this.#pipelined) this.#firstLevel(inputs)
    if (!this.#pipelined) this.#muxes[2].clock(this.#middle, 0, output, 0)
    const low = output[0] | (output[1] << 16)
    const high = output[2] | (output[3] << 16)
    // FineGrainTime is the time of the last change. The low byte, where it belongs, does not count as one.
    if ((low ^ this.low) >>> 8 !== 0 || high !== this.high) this.#middle[FINE_TIME_LANE] = time % 256
    this.low = low
    this.high = high
    if (!this.#pipelined) return
    this.#muxes[2].clock(this.#middle, 0, output, 0)
    this.#firstLevel(this.#inputs)
    for (let lane = 0; lane < INPUT_LANES; lane++) this.#inputs[lane] = inputs[lane]
  }

  #firstLevel(inputs: Uint16Array): void {
    this.#muxes[0].clock(inputs, 0, this.#middle, 0)
    this.#muxes[1].clock(inputs, FIRST_LEVEL_INPUTS, this.#middle, OUTPUTS)
  }
}
