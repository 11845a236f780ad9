export interface Channel {
  readonly name: string
  /** In bits; undefined for a column of numbers, which does not say. */
  readonly width: number | undefined
  /** Where a VCD file has it, as in `top.core`. */
  readonly scope?: string
}

/** NaN is an unknown value or an empty cell. A value is a bigint from 2^53 up. */
export type Level = number | bigint

/** Rows in time order. Each row's levels hold until the next row. */
export interface SampleBatch {
  /** In ticks; row numbers where the file has no time. */
  readonly times: number[]
  /** A column for each channel that was asked for. */
  readonly levels: Level[][]
}

/** What a logic analyser or a simulator recorded, in whichever file format. */
export interface Signals {
  readonly name: string
  readonly format: 'csv' | 'vcd' | 'sigrok'
  readonly channels: readonly Channel[]
  /** Undefined where ticks are rows, or the file does not say. */
  readonly secondsPerTick: number | undefined
  /** The comments at the head of the file. */
  readonly comments: readonly string[]
  /** `wanted` indexes `channels`. A CSV file gives all its rows; the others give changes, and a last row at their end. */
  samples(wanted: readonly number[]): Iterable<SampleBatch>
}

export function emptyBatch(columns: number): SampleBatch {
  return { times: [], levels: Array.from({ length: columns }, () => []) }
}

const PREFIXES: Readonly<Record<string, number>> = { '': 1, k: 1e3, m: 1e6, g: 1e9 }

/** `24 MHz` as 24e6. */
export function parseFrequency(text: string): number | undefined {
  const [, number, prefix] = /^\s*(\d+(?:[.,]\d+)?(?:e\d+)?)\s*([kmg]?)(?:hz)?\s*$/i.exec(text) ?? []
  return Number(number?.replace(',', '.')) * PREFIXES[prefix?.toLowerCase()] || undefined
}

export const SECONDS: Readonly<Record<string, number>> = {
  s: 1,
  ms: 1e-3,
  us: 1e-6,
  µs: 1e-6,
  ns: 1e-9,
  ps: 1e-12,
  fs: 1e-15,
}
