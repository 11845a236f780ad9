import { INFO } from './packet-format.js'
import { SYNC_MODE } from './registers.js'

/** Says when a timestamp or a whole word is due. */
export class PeriodicSync {
  mode: number = SYNC_MODE.off
  period = 16
  streamFrames = 512
  /** A whole word should follow the next data packet. */
  wantsWhole = false
  #inWindow = false
  #clocks = 0
  #frames = 0
  #streamWasFull = false

  /** `info` is that of the sample being sent in this clock. */
  isTimestampDue(info: number): boolean {
    return this.mode === SYNC_MODE.timestamp && this.#clocks === this.period - 1 && this.#isTracing(info)
  }

  clock(info: number, hasData: boolean, frameClosed: boolean): void {
    const tracing = this.#isTracing(info)
    const streamFull = this.#frames === this.streamFrames - 1
    if (info === INFO.stop) this.wantsWhole = false
    else if (tracing) this.wantsWhole = this.wantsWhole ? !hasData : streamFull && !this.#streamWasFull
    this.#streamWasFull = streamFull
    // The hardware counts each clock for which the last frame stands closed, so a stream can end early.
    if (frameClosed && this.mode === SYNC_MODE.stream) this.#frames = (this.#frames + 1) % this.streamFrames
    this.#clocks = tracing && this.mode !== SYNC_MODE.off ? (this.#clocks + 1) % this.period : 0
    this.#inWindow = tracing
  }

  /** Stands for so many clocks with no packet, and no timestamp due. */
  skip(clocks: number, frameClosed: boolean): void {
    const same = Math.min(clocks, this.streamFrames + (clocks % this.streamFrames))
    if (frameClosed) for (let clock = 0; clock < same; clock++) this.clock(0, false, true)
  }

  #isTracing(info: number): boolean {
    return info === INFO.start || (this.#inWindow && info !== INFO.stop)
  }
}
