/** What an argument, option or setting may be. A list of strings is a choice among them. */
export type ValueType =
  | 'any'
  | 'boolean'
  | 'string'
  | 'number'
  /** Whole, of either sign; a bigint too. */
  | 'integer'
  /** Whole and not negative. */
  | 'count'
  /** A number, a symbol or an expression such as `'main+0x10'`. */
  | 'address'
  /** An address or an `on.…` event. */
  | 'event'
  | 'path'
  | 'function'
  | 'object'
  | 'array'
  | readonly string[]

export interface Option {
  readonly type: ValueType
  readonly summary: string
  readonly required?: boolean
}

export type Options = Readonly<Record<string, Option>>

export interface Parameter {
  readonly name: string
  readonly summary: string
  /** Absent where `options` describes an options object. */
  readonly type?: ValueType
  readonly options?: Options
  /** Plugins may add to `options`, so the command checks them itself. */
  readonly open?: boolean
  readonly optional?: boolean
  /** It takes all remaining arguments. */
  readonly rest?: boolean
}

/** One record for each command. It drives argument checks, help, completion and the reference pages. */
export interface Command {
  readonly summary: string
  readonly details?: string
  /** Absent for a property. */
  readonly parameters?: readonly Parameter[]
  readonly returns?: string
  /** Runs as it stands after the group's `setup`. Tests run every one. */
  readonly example: string
}

/** The commands of one script object. */
export interface CommandGroup {
  /** What scripts call the object, such as `target`; empty for free functions. */
  readonly object: string
  /** The page under docs/reference. Groups may share one. */
  readonly page: string
  readonly summary: string
  /** Lines that every example of the group needs first. */
  readonly setup?: string
  readonly commands: Readonly<Record<string, Command>>
}

export function qualifiedName(group: CommandGroup, member: string): string {
  return group.object === '' ? member : `${group.object}.${member}`
}

/** `target.break(where, { count })` */
export function signatureOf(name: string, command: Command): string {
  if (!command.parameters) return name
  const parameters = command.parameters.map((parameter) => {
    if (parameter.options) return `{ ${Object.keys(parameter.options).join(', ')} }`
    return parameter.rest ? `...${parameter.name}` : parameter.name + (parameter.optional ? '?' : '')
  })
  return `${name}(${parameters.join(', ')})`
}
