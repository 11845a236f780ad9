import { type Definition, define, extended, type Unit, withRecord } from './definition.js'

function plain(mnemonic: string, opcode: number, syntax: string, code: string, unit: Unit): Definition {
  return { ...define(mnemonic, opcode, syntax, code, unit), float: true }
}

/** The `.` form copies FPSCR[0:3] to CR1. */
function recording(mnemonic: string, opcode: number, syntax: string, code: string, unit: Unit): Definition[] {
  return withRecord(plain(mnemonic, opcode, syntax, code, unit), 'CR(1)=fpu.status>>>28')
}

/** `call` lacks its last argument, which says whether to round to single precision. */
function bothPrecisions(
  mnemonic: string,
  secondary: number,
  syntax: string,
  call: string,
  unit: Unit,
  singleUnit: Unit,
): Definition[] {
  return [
    ...recording(mnemonic, extended(63, secondary), syntax, `fpu.${call},false)`, unit),
    ...recording(`${mnemonic}s`, extended(59, secondary), syntax, `fpu.${call},true)`, singleUnit),
  ]
}

function multiplyAdd(mnemonic: string, secondary: number, subtract: boolean, negate: boolean): Definition[] {
  return bothPrecisions(
    mnemonic,
    secondary,
    'fD,fA,fC,fB',
    `multiplyAdd(D,A,C,B,${subtract},${negate}`,
    'fp-madd',
    'fp-madd-single',
  )
}

function move(mnemonic: string, secondary: number, sign: string): Definition[] {
  return recording(mnemonic, extended(63, secondary), 'fD,fB', `LOW(D)=LOW(B);HIGH(D)=HIGH(B)${sign}`, 'fp-move')
}

export const FLOATING: readonly Definition[] = [
  ...bothPrecisions('fadd', 21, 'fD,fA,fB', 'add(D,A,B,false', 'fp-add', 'fp-add'),
  ...bothPrecisions('fsub', 20, 'fD,fA,fB', 'add(D,A,B,true', 'fp-add', 'fp-add'),
  ...bothPrecisions('fmul', 25, 'fD,fA,fC', 'multiply(D,A,C', 'fp-multiply', 'fp-multiply-single'),
  ...bothPrecisions('fdiv', 18, 'fD,fA,fB', 'divide(D,A,B', 'fp-divide', 'fp-divide-single'),
  ...multiplyAdd('fmadd', 29, false, false),
  ...multiplyAdd('fmsub', 28, true, false),
  ...multiplyAdd('fnmadd', 31, false, true),
  ...multiplyAdd('fnmsub', 30, true, true),
  ...recording('frsp', extended(63, 12), 'fD,fB', 'fpu.roundToSingle(D,B)', 'fp-add'),
  ...recording('fctiw', extended(63, 14), 'fD,fB', 'fpu.toInteger(D,B,false)', 'fp-add'),
  ...recording('fctiwz', extended(63, 15), 'fD,fB', 'fpu.toInteger(D,B,true)', 'fp-add'),
  ...move('fmr', 72, ''),
  ...move('fneg', 40, '^-2147483648'),
  ...move('fabs', 264, '&2147483647'),
  ...move('fnabs', 136, '|-2147483648'),
  plain('fcmpu', extended(63, 0), 'crfD,fA,fB', 'CR(crfD)=fpu.compare(A,B,false)', 'fp-add'),
  plain('fcmpo', extended(63, 32), 'crfD,fA,fB', 'CR(crfD)=fpu.compare(A,B,true)', 'fp-add'),

  ...recording('mffs', extended(63, 583), 'fD', 'HIGH(D)=-524288;LOW(D)=fpu.status', 'fp-move'),
  ...recording('mtfsf', extended(63, 711), 'FM,fB', 'fpu.setFields(FM,LOW(B))', 'fp-move'),
  ...recording('mtfsfi', extended(63, 134), 'FIELD,IMM', 'fpu.setFields(128>>crfD,imul(IMM,0x11111111))', 'fp-move'),
  ...recording('mtfsb0', extended(63, 70), 'N5', 'fpu.setBit(D,false)', 'fp-move'),
  ...recording('mtfsb1', extended(63, 38), 'N5', 'fpu.setBit(D,true)', 'fp-move'),
  plain('mcrfs', extended(63, 64), 'crfD,crfS', 'CR(crfD)=fpu.takeField(crfS)', 'fp-move'),
]
