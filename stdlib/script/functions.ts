import type { Context } from '../context.js'
import { hex as formatHex } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { inspect } from '../core/inspect.js'
import { Report } from '../core/report.js'
import { documentCommands } from '../help/checks.js'
import { helpLines } from '../help/help.js'
import type { CommandGroup } from '../help/records.js'
import { FUNCTION_COMMANDS } from './commands.js'

type Printer = (...values: unknown[]) => void

export interface ScriptFunctions {
  print: Printer
  hex(value: number | bigint | { valueOf(): number | bigint }, digits?: number): string
  help(topic?: unknown): Report
  console: Record<'log' | 'info' | 'debug' | 'dir' | 'table' | 'warn' | 'error', Printer>
}

function printer(write: (text: string) => void): Printer {
  return (...values) => {
    const fresh = values.filter((value) => !Report.wasJustShown(value))
    if (values.length > 0 && fresh.length === 0) return
    write(
      fresh.map((value) => (typeof value === 'string' || typeof value === 'bigint' ? value : inspect(value))).join(' '),
    )
  }
}

function hex(given: { valueOf(): number | bigint }, digits = 8): string {
  const value = given?.valueOf()
  if (typeof value !== 'bigint' && !Number.isInteger(value))
    throw new TrsError(`hex takes a whole number, not ${inspect(given)}.`)
  return formatHex(typeof value === 'number' && value < 0 && value >= -(2 ** 31) ? value >>> 0 : value, digits)
}

export function scriptFunctions({ host }: Context, groups: () => CommandGroup[]): ScriptFunctions {
  const print = printer((text) => host.print(text))
  const warn = printer((text) => host.warn(text))
  const functions: ScriptFunctions = {
    print,
    hex,
    help: (topic) => Report.print(host, helpLines(groups(), topic)),
    console: { log: print, info: print, debug: print, dir: print, table: print, warn, error: warn },
  }
  return documentCommands(functions, FUNCTION_COMMANDS)
}
