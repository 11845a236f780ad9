/** By their place in the vector table. */
const VECTORS = [
  'reset',
  'undefined instruction',
  'SVC',
  'prefetch abort',
  'data abort',
  undefined,
  'IRQ',
  'FIQ',
] as const
const HIGH_VECTORS = 0xffff0000

export type Vector = NonNullable<(typeof VECTORS)[number]>

/** The exception whose vector this is. With `high` undefined, the table may be at either place. */
export function vectorAt(address: number, high?: boolean): Vector | undefined {
  const isHigh = address >= HIGH_VECTORS
  const offset = isHigh ? address - HIGH_VECTORS : address
  return offset < 32 && high !== !isHigh ? VECTORS[offset / 4] : undefined
}

/** ETMv1 and v2 trace these as a branch made by an instruction that never ran (§4.5.3). */
export function cancels(vector: Vector): boolean {
  return vector === 'reset' || vector === 'prefetch abort' || vector === 'IRQ' || vector === 'FIQ'
}
