/** A fault that the user can mend. Its message names the cause and, where one is known, what to try. */
export class TrsError extends Error {
  override name = 'Error'
}

/** The chip has too little of some hardware for what was asked. */
export class ResourceError extends TrsError {
  constructor(
    readonly resource: string,
    problem: string,
    readonly nearestFit: string,
  ) {
    super(`${problem} ${nearestFit}`)
  }
}

/** Ctrl-C, or the time limit. All state is kept. */
export class Interrupted extends Error {
  override name = 'Interrupted'
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
