import fc from 'fast-check'

/** TRS_FUZZ_RUNS makes a quick property test a long one. */
export const fuzzRuns = (quick: number) => Number(process.env.TRS_FUZZ_RUNS ?? quick)

/** Copies of `original` with a few bytes flipped, dropped, inserted or repeated, or cut short. */
export function damaged(original: Uint8Array) {
  const place = fc.nat(original.length - 1)
  const edit = fc.tuple(fc.constantFrom('flip', 'drop', 'insert', 'repeat', 'cut'), place, place, fc.nat(255))
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) => {
    const bytes = [...original]
    for (const [kind, at, other, value] of edits) {
      if (kind === 'flip') bytes.splice(at, 1, value)
      else if (kind === 'drop') bytes.splice(at, 1 + (value % 4))
      else if (kind === 'insert') bytes.splice(at, 0, value)
      else if (kind === 'repeat') bytes.splice(at, 0, ...original.subarray(other, other + (value % 16)))
      else bytes.splice(at)
    }
    return Uint8Array.from(bytes)
  })
}
