import { distance } from 'fastest-levenshtein'

function isSwapOfNeighbours(a: string, b: string): boolean {
  if (a.length !== b.length) return false
  let at = 0
  while (at < a.length && a[at] === b[at]) at++
  return a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2)
}

/** The candidate that `typed` is most likely a slip for, if any is near enough. */
export function closest(typed: string, candidates: Iterable<string>): string | undefined {
  const wanted = typed.toLowerCase()
  let best: string | undefined
  let bestDistance = (wanted.length < 3 ? 0 : wanted.length < 5 ? 1 : wanted.length < 12 ? 2 : 3) + 1
  for (const candidate of candidates) {
    const known = candidate.toLowerCase()
    if (candidate === typed || Math.abs(known.length - wanted.length) >= bestDistance) continue
    const edits = known === wanted ? 0 : isSwapOfNeighbours(known, wanted) ? 0.5 : distance(known, wanted)
    if (edits < bestDistance) {
      best = candidate
      bestDistance = edits
    }
  }
  return best
}

const MOST_LISTED = 24

/** A sentence to append to an error: the likely name, or else the valid ones if they are few. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const names = [...candidates]
  const start = typed.toLowerCase()
  const likely =
    closest(typed, names) ??
    (typed.length >= 3 ? names.find((name) => name.toLowerCase().startsWith(start)) : undefined)
  if (likely !== undefined) return ` Did you mean '${likely}'?`
  return names.length > 0 && names.length <= MOST_LISTED ? ` Choose from: ${names.join(', ')}.` : ''
}
