import { didYouMean, TrsError } from '../../../stdlib/index.js'
import { truthTable } from './design.js'

const MOST_TOKENS = 500
const OR = ['||', '|', 'or']
const AND = ['&&', '&', 'and']
const NOT = ['!', '~', 'not']

/** The truth table of `(a && !b) || c`, in Verilog's or Python's spelling. It works on all eight rows at once. */
export function readLogic(text: string, events: readonly string[]): number {
  const tokens = text.match(/&&?|\|\|?|[!~()]|[^\s&|!~()]+/g) ?? []
  if (tokens.length > MOST_TOKENS) throw new TrsError(`event_logical_op has over ${MOST_TOKENS} words.`)
  let at = 0
  const accept = (spellings: readonly string[]): boolean => spellings.includes(tokens[at]) && ++at > 0
  const unexpected = (): never => {
    const found = at < tokens.length ? `has an unexpected '${tokens[at]}'` : 'ends too early'
    throw new TrsError(`'${text}' ${found}. Join the events with &&, || and !.`)
  }
  const operand = (): number => {
    if (accept(NOT)) return ~operand() & 0xff
    if (accept(['('])) {
      const table = disjunction()
      return accept([')']) ? table : unexpected()
    }
    if (at >= tokens.length || [...OR, ...AND, ')'].includes(tokens[at])) unexpected()
    const name = tokens[at++]
    if (!events.includes(name)) throw new TrsError(`'${name}' is not in event_triggers.${didYouMean(name, events)}`)
    return truthTable((values) => values[events.indexOf(name)])
  }
  const conjunction = (): number => {
    let table = operand()
    while (accept(AND)) table &= operand()
    return table
  }
  const disjunction = (): number => {
    let table = conjunction()
    while (accept(OR)) table |= conjunction()
    return table
  }
  const table = disjunction()
  return at < tokens.length ? unexpected() : table
}
