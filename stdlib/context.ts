import type { Host } from './core/host.js'
import type { Registry } from './registry.js'
import type { Board } from './target/board.js'

/** What the script objects of one session share. */
export interface Context {
  readonly host: Host
  readonly registry: Registry
  readonly board: Board
}
