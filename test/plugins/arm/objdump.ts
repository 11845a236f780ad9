// Runs GNU objdump on Arm code, and brings its spelling and ours to one form.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { T32 } from '../../../plugins/arm/index.js'
import { scratch } from '../../support/session.js'

export const OBJDUMP = 'arm-none-eabi-objdump'

/** By address: `{ size, text, remark }`. */
export function objdump(code: Uint8Array, address: number, mode: number) {
  const path = join(scratch({ 'code.bin': code }), 'code.bin')
  const options = `reg-names-std${mode === T32 ? ',force-thumb' : ''}`
  const args = ['-D', '-z', '-b', 'binary', '-m', 'armv8-a', '-M', options, `--adjust-vma=${address}`, path]
  const listing = execFileSync(OBJDUMP, args, { encoding: 'utf8', maxBuffer: 1 << 28 })
  const rows = [...listing.matchAll(/^ *([\da-f]+):\t([\da-f ]+)\t([^@;\n]*)(.*)$/gm)]
  return new Map(
    rows.map(([, at, digits, text, remark]) => [
      Number.parseInt(at, 16),
      { size: digits.replaceAll(' ', '').length / 2, text: text.replace(/\s+/g, ' ').trim(), remark },
    ]),
  )
}

/** Takes out what is only a matter of spelling. */
export function plain(text: string, mode: number) {
  return text
    .trim()
    .replace(/^mov (r0, r0|r8, r8)$/, 'nop')
    .replace(/\br1([345])\b/g, (_, digit) => ['sp', 'lr', 'pc'][digit - 3])
    .replace(/\bcr(\d+)/g, 'c$1')
    .replace(/^((?:mcr|mrc|mcrr|mrrc|cdp|ldc|stc)\w*) p/, '$1 ')
    .replace(/^((?:mcr|mrc|cdp)\w* .*)\{(\d)\}$/, '$1$2')
    .replace(/^stmdb(\w*) sp!, (?!.*\^)/, 'push$1 ')
    .replace(/^stmfd(\w*) sp!, /, 'push$1 ')
    .replace(/^ldm(?:ia|fd)(\w*)(?:\.w)? sp!, (?!.*\^)/, 'pop$1 ')
    .replace(/^(push|pop)(\w*)\.w/, '$1$2')
    .replace(/^(ldm|stm)ia/, '$1')
    .replace(/, #-?0\]$/, ']')
    .replace(/,#/, ', #')
    .replace(/#(\d+), (\d+)$/, (_, byte, by) => `#${(byte >>> by) | (byte << (32 - by))}`)
    .replace(/^((?:ldrd|strd|ldrexd)\w* \w+|strexd\w* \w+, \w+), \w+, \[/, (all, start) =>
      mode === T32 ? all : `${start}, [`,
    )
    .replace(/^(d[ms]b) un/, '$1 nsh')
    .replace(/^nop(\w*) \{0\}$/, 'nop$1')
}
