import type { Settings } from '../../../stdlib/index.js'
import type { DataAccess, Ingress } from './ingress.js'

/** Why instruction trace starts or stops: trTeEnable or trTeInstTracing, a trigger, a filter, or debug mode. */
export type TraceCause = 'enable' | 'trigger' | 'filter' | 'debug'

/** Takes one whole message, framed as it goes to a sink. The bytes may be reused once it returns. */
export type MessageSink = (message: Uint8Array) => void

/** Turns one hart's ingress port into messages. Filters, triggers and the FIFO are outside it. */
export interface TraceEncoder {
  /** Instruction trace begins: the next record is its first, and gets a full sync. */
  start(cause: TraceCause, time: number): void
  /** Called only between `start` and `stop`. */
  retire(record: Ingress): void
  /** Sends all that is pending, so that every instruction given so far decodes, and says that trace has ended. */
  stop(cause: TraceCause, time: number): void
  /** Asks for a full sync as soon as the protocol allows. Periodic syncs are the encoder's own business. */
  sync(): void
  /**
   * Messages were dropped, and there is room again. Forgets all that is pending and reports the loss. If trace is
   * started, the next record gets a full sync, and a `stop` before any record must be harmless.
   */
  overflow(time: number): void
  /** Absent where the protocol has no data trace. It may be called while instruction trace is stopped. */
  data?(access: DataAccess): void
}

/** The encoder's control registers as they stood when it was enabled, by the Trace Control Interface's field names. */
export interface EncoderControls {
  readonly xlen: 32 | 64
  /** 3 for branch trace, 6 for branch history. */
  readonly trTeInstMode: number
  readonly trTeContext: number
  /** 0 off; else a sync is due every 2^(trTeInstSyncMax + 4) messages (1), clocks (2) or half-words (3). */
  readonly trTeInstSyncMode: number
  readonly trTeInstSyncMax: number
  readonly trTeInstNoAddrDiff: number
  readonly trTeInstNoTrapAddr: number
  readonly trTeInstEnSequentialJump: number
  readonly trTeInstEnImplicitReturn: number
  readonly trTeInstEnBranchPrediction: number
  readonly trTeInstEnJumpTargetCache: number
  readonly trTeInstEnRepeatedHistory: number
  readonly trTeInstEnAllJumps: number
  readonly trTeInstExtendAddrMSB: number
  readonly trTeSrcID: number
  /** 0 where trTeInhibitSrc is set. */
  readonly trTeSrcBits: number
  readonly trTsEnable: number
  readonly trTeDataNoValue: number
  readonly trTeDataNoAddr: number
  readonly trTeDataAddrCompress: number
}

/** What a protocol gives a chip, so that the chip can build its encoder in. */
export interface EncoderModel {
  /** The name of the `Protocol` that decodes it. */
  readonly protocol: string
  /** trTeFormat: 0 for E-Trace, 1 for N-Trace. */
  readonly format: number
  readonly version: readonly [major: number, minor: number]
  /** The optional one-bit controls that it heeds. The others read as 0. */
  readonly features: readonly (keyof EncoderControls)[]
  /** The values of trTeInstMode that it has, the default first. */
  readonly modes: readonly number[]
  readonly hasDataTrace: boolean
  /** A byte that may stand between messages, with which a sink pads its last word. */
  readonly idle: number
  create(controls: EncoderControls, emit: MessageSink): TraceEncoder
  /** What its decoder needs to know. With `wrapped`, the capture may begin in the middle of a message. */
  settings(controls: EncoderControls, wrapped: boolean): Settings
  /** What a sink puts between messages now and then, so that a reader of a wrapped buffer finds where one starts. */
  alignment(controls: EncoderControls): Uint8Array
  /** Whether decoding can begin at this message. With it, a backtrace is cut so that it opens with no gap. */
  isSync?(message: Uint8Array, controls: EncoderControls): boolean
}
