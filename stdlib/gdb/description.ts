// GDB's target description, written for the server and read for the client.
import { TrsError } from '../core/errors.js'
import type { Register } from '../target/register.js'
import type { GdbArchitecture } from './architecture.js'

export const bitsOf = ({ type }: Register): number => (type === 'float' ? 64 : type)

export function findRegister(registers: readonly Register[], name: string): Register | undefined {
  return registers.find((register) =>
    [register.name, ...(register.aliases ?? [])].some((own) => own.toLowerCase() === name.toLowerCase()),
  )
}

/** The registers in the order of their numbers, how many of them go in a `g` packet, and the XML that says so. */
export function describeRegisters(
  architecture: GdbArchitecture,
  all: readonly Register[],
): { ordered: Register[]; general: number; xml: string } {
  const features = Object.entries(architecture.features).map(([feature, names]) => ({
    feature,
    registers: names.flatMap((name) => {
      const register = findRegister(all, name)
      return register ? [{ name, register }] : []
    }),
  }))
  const general = features.flatMap(({ registers }) => registers.map(({ register }) => register))
  const others = all.filter((register) => !general.includes(register) && /^\w+$/.test(register.name))
  features.push({
    feature: architecture.otherFeature,
    registers: others.map((register) => ({ name: register.name.toLowerCase(), register })),
  })
  const tag = ({ name, register }: { name: string; register: Register }): string => {
    const type = register.type === 'float' ? 'ieee_double' : name === 'pc' ? 'code_ptr' : `uint${register.type}`
    // GDB must not save and restore system registers around a call: writing one can have effects.
    return `<reg name="${name}" bitsize="${bitsOf(register)}" type="${type}"${others.includes(register) ? ' group="system" save-restore="no"' : ''}/>`
  }
  const body = features
    .filter(({ registers }) => registers.length > 0)
    .map(({ feature, registers }) => `<feature name="${feature}">${registers.map(tag).join('')}</feature>`)
  const head = `<architecture>${architecture.fullName(bitsOf(general[0]))}</architecture><osabi>none</osabi>`
  return {
    ordered: [...general, ...others],
    general: general.length,
    xml: `<?xml version="1.0"?><target version="1.0">${head}${body.join('')}</target>`,
  }
}

export interface RemoteRegister {
  readonly name: string
  readonly number: number
  readonly bits: number
  readonly isFloat: boolean
  readonly feature: string
}

const MOST_FILES = 64

/** `fetch` gives the text of one of the description's files. */
export function readDescription(fetch: (file: string) => string | undefined): {
  architecture: string
  registers: RemoteRegister[]
} {
  const found = { architecture: '', registers: [] as RemoteRegister[] }
  let [feature, number, files] = ['', 0, 0]
  const read = (file: string): void => {
    if (++files > MOST_FILES) throw new TrsError("The server's target description includes itself without end.")
    const xml = (fetch(file) ?? '')
      .split('<!--')
      .map((part, at) => (at === 0 ? part : part.slice(part.indexOf('-->') + 3)))
      .join('')
    for (const [, tag, attributes, text] of xml.matchAll(/<(architecture|feature|reg|xi:include)\b([^<>]*)>([^<]*)/g)) {
      const attribute = (name: string): string =>
        new RegExp(`\\b${name}\\s*=\\s*["']([^"']*)`).exec(attributes)?.[1] ?? ''
      if (tag === 'architecture') found.architecture = text.trim()
      else if (tag === 'feature') feature = attribute('name')
      else if (tag === 'xi:include') read(attribute('href'))
      else {
        number = Number(attribute('regnum') || number)
        found.registers.push({
          name: attribute('name'),
          number: number++,
          bits: Number(attribute('bitsize')),
          isFloat: /^ieee_|^float$/.test(attribute('type')),
          feature,
        })
      }
    }
  }
  read('target.xml')
  return found
}
