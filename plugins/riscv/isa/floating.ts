import type { Xlen } from '../xlen.js'
import { type Definition, encoding } from './definition.js'

const OP_FP = 0x53

function listed(mnemonic: string, match: number, syntax: string, only?: Xlen): Definition {
  return { mnemonic, match, syntax, only, action: { kind: 'absent' } }
}

function precision(letter: 's' | 'd', format: number): Definition[] {
  const op = (funct5: number, funct3 = 0, rs2 = 0): number =>
    encoding(OP_FP, funct3, (funct5 << 2) | format) | (rs2 << 20)
  const width = letter === 's' ? 'w' : 'd'
  const named = (names: string, match: (at: number) => number, syntax: string): Definition[] =>
    names.split(' ').map((name, at) => listed(`${name}.${letter}`, match(at), syntax))
  // A conversion that is always exact is written with no rounding mode.
  const rounding = (exact: boolean): string => (exact ? '' : ',rm')
  return [
    listed(`fl${width}`, encoding(0x07, 2 + format), 'fd,imm(rs1)'),
    listed(`fs${width}`, encoding(0x27, 2 + format), 'fs2,offset(rs1)'),
    ...named('fmadd fmsub fnmsub fnmadd', (at) => encoding(0x43 + 4 * at, 0, format), 'fd,fs1,fs2,fs3,rm'),
    ...named('fadd fsub fmul fdiv', (at) => op(at), 'fd,fs1,fs2,rm'),
    ...named('fsgnj fsgnjn fsgnjx', (at) => op(4, at), 'fd,fs1,fs2'),
    ...named('fmin fmax', (at) => op(5, at), 'fd,fs1,fs2'),
    ...named('fle flt feq', (at) => op(20, at), 'rd,fs1,fs2'),
    ...named('fsqrt', () => op(11), 'fd,fs1,rm'),
    ...named('fclass', () => op(28, 1), 'rd,fs1'),
    listed(format ? 'fcvt.d.s' : 'fcvt.s.d', op(8, 0, 1 - format), `fd,fs1${rounding(format === 1)}`),
    listed(`fmv.x.${width}`, op(28), 'rd,fs1', format ? 64 : undefined),
    listed(`fmv.${width}.x`, op(30), 'fd,rs1', format ? 64 : undefined),
    ...['w', 'wu', 'l', 'lu'].flatMap((integer, at) => {
      const only = at < 2 ? undefined : 64
      return [
        listed(`fcvt.${integer}.${letter}`, op(24, 0, at), 'rd,fs1,rm', only),
        listed(`fcvt.${letter}.${integer}`, op(26, 0, at), `fd,rs1${rounding(format === 1 && at < 2)}`, only),
      ]
    }),
  ]
}

/** F and D, so that traces from real cores list well. */
export const FLOATING: readonly Definition[] = [...precision('s', 0), ...precision('d', 1)]
