import { type DesignEvent, type Detector, truthTable } from '../compile/design.js'

/** A function of detectors. */
export type Formula =
  | { readonly kind: 'event'; readonly event: DesignEvent }
  | { readonly kind: 'not'; readonly of: Formula }
  | { readonly kind: 'and' | 'or'; readonly of: readonly Formula[] }

export const leaf = (detector: Detector, text: string, where: string): Formula => ({
  kind: 'event',
  event: { detector, text, where },
})

export const not = (of: Formula): Formula => ({ kind: 'not', of })

/** Plain matches become one, since a match set can test many signals. */
export function all(parts: readonly Formula[]): Formula {
  const merged: Formula[] = []
  let match: DesignEvent | undefined
  for (const part of parts) {
    const event = part.kind === 'event' ? part.event : undefined
    if (event?.detector.kind !== 'match' || event.detector.negated) merged.push(part)
    else if (match?.detector.kind !== 'match') match = event
    else {
      const tests = [...match.detector.tests, ...event.detector.tests]
      match = { ...match, detector: { ...match.detector, tests }, text: `${match.text} and ${event.text}` }
    }
  }
  if (match) merged.unshift({ kind: 'event', event: match })
  return merged.length === 1 ? merged[0] : { kind: 'and', of: merged }
}

const keyOf = ({ detector }: DesignEvent): string =>
  JSON.stringify(detector, (key, value) => (key === 'mux' ? value.id : typeof value === 'bigint' ? `${value}` : value))

/** Its distinct events. */
export function eventsOf(formula: Formula): DesignEvent[] {
  if (formula.kind === 'event') return [formula.event]
  const events = [formula.of].flat().flatMap(eventsOf)
  return [...new Map(events.map((event) => [keyOf(event), event])).values()]
}

/** Its truth table, over `eventsOf(formula)`. */
export function tableOf(formula: Formula): number {
  const keys = eventsOf(formula).map(keyOf)
  const holds = (part: Formula, values: readonly boolean[]): boolean => {
    if (part.kind === 'event') return values[keys.indexOf(keyOf(part.event))]
    if (part.kind === 'not') return !holds(part.of, values)
    return part.kind === 'and' ? part.of.every((one) => holds(one, values)) : part.of.some((one) => holds(one, values))
  }
  return truthTable((values) => holds(formula, values))
}
