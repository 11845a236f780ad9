import type { Trap } from '../powerpc/index.js'

/** Sees all that the core does, as another trace block would. While one is attached, no code is translated. */
export interface CoreObserver {
  /** `watchpoints` has a bit for each of IWP0-3, LWP0 and LWP1. */
  retired(address: number, word: number, taken: boolean, next: number, watchpoints: number): void
  /** A load or store of the instruction that is running. It may yet fault and not retire. */
  access?(address: number, size: number, write: boolean, value: number): void
  /** The core goes to `handler`. It would otherwise have run the instruction at `address`. */
  exception?(trap: Trap, address: number, handler: number): void
  debugMode?(entered: boolean, pc: number): void
}
