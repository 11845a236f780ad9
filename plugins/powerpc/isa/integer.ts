import { type Definition, define, extended, OE, primary, recordOf, type Unit, withRecord } from './definition.js'

/** `code` may leave values for `overflow`, which says whether the result overflowed. */
function arithmetic(
  mnemonic: string,
  secondary: number,
  syntax: string,
  code: string,
  overflow: string,
  unit?: Unit,
): Definition[] {
  const opcode = extended(31, secondary)
  return [
    define(mnemonic, opcode, syntax, code, unit),
    define(`${mnemonic}o`, opcode | OE, syntax, `${code};SO|=OV=${overflow}`, unit),
  ].flatMap((definition) => withRecord(definition, recordOf('rD')))
}

/** Every add and subtract is a + b + carry in. */
function sum(
  mnemonic: string,
  secondary: number,
  a: string,
  b: string,
  carryIn: string,
  carries: boolean,
): Definition[] {
  const carry = carries ? ';CA=((a&b)|((a|b)&~t))>>>31' : ''
  const code = `const a=${a},b=${b},t=(a+b+${carryIn})|0;rD=t${carry}`
  return arithmetic(mnemonic, secondary, b === 'rB' ? 'rD,rA,rB' : 'rD,rA', code, '((a^t)&(b^t))>>>31')
}

function logical(mnemonic: string, secondary: number, code: string, syntax = 'rA,rS,rB'): Definition[] {
  return withRecord(define(mnemonic, extended(31, secondary), syntax, code), recordOf('rA'))
}

function rotate(mnemonic: string, opcode: number, syntax: string, by: string, kept: string): Definition[] {
  const code = `const a=rS,n=${by};rA=(((a<<n)|(a>>>(-n&31)))&MASK)${kept}`
  return withRecord(define(mnemonic, primary(opcode), syntax, code), recordOf('rA'))
}

const addImmediate = (a: string, carryIn: number): string =>
  `const a=${a},b=SIMM,t=(a+b+${carryIn})|0;rD=t;CA=((a&b)|((a|b)&~t))>>>31`

const compare = (a: string, b: string): string => `const a=${a},b=${b};CR(crfD)=(a<b?8:a>b?4:2)|SO`

const shiftRightAlgebraic = (by: string): string =>
  `const a=rS,n=${by},t=a>>(n>31?31:n);rA=t;CA=a<0&&(n>31||t<<n!==a)?1:0`

// §3.13.8.1 gives the quotient of an invalid division.
const DIVIDE = 'const a=rA,b=rB,t=b===0||(a===-2147483648&&b===-1)?1:0;rD=t?-2147483648:a/b'
const DIVIDE_UNSIGNED = 'const a=rA>>>0,b=rB>>>0,t=b===0?1:0;rD=t?-2147483648:a/b'

function conditionLogic(mnemonic: string, secondary: number, result: string): Definition {
  const code = `const a=CRBIT(A),b=CRBIT(B),n=8>>(D&3);CR(D>>2)=(CR(D>>2)&~n)|((${result})&1?n:0)`
  return define(mnemonic, extended(19, secondary), 'crbD,crbA,crbB', code)
}

export const INTEGER: readonly Definition[] = [
  define('addi', primary(14), 'rD,rA0,SIMM', 'rD=rA0+SIMM'),
  define('addis', primary(15), 'rD,rA0,HIGH', 'rD=rA0+(SIMM<<16)'),
  define('addic', primary(12), 'rD,rA,SIMM', addImmediate('rA', 0)),
  define('addic.', primary(13), 'rD,rA,SIMM', `${addImmediate('rA', 0)};${recordOf('t')}`),
  define('subfic', primary(8), 'rD,rA,SIMM', addImmediate('~rA', 1)),
  ...sum('add', 266, 'rA', 'rB', '0', false),
  ...sum('addc', 10, 'rA', 'rB', '0', true),
  ...sum('adde', 138, 'rA', 'rB', 'CA', true),
  ...sum('addme', 234, 'rA', '-1', 'CA', true),
  ...sum('addze', 202, 'rA', '0', 'CA', true),
  ...sum('subf', 40, '~rA', 'rB', '1', false),
  ...sum('subfc', 8, '~rA', 'rB', '1', true),
  ...sum('subfe', 136, '~rA', 'rB', 'CA', true),
  ...sum('subfme', 232, '~rA', '-1', 'CA', true),
  ...sum('subfze', 200, '~rA', '0', 'CA', true),
  ...sum('neg', 104, '~rA', '0', '1', false),

  define('mulli', primary(7), 'rD,rA,SIMM', 'rD=imul(rA,SIMM)', 'multiply'),
  ...arithmetic('mullw', 235, 'rD,rA,rB', 'const a=rA,b=rB,t=imul(a,b);rD=t', 'a*b===t?0:1', 'multiply'),
  ...withRecord(
    define(
      'mulhw',
      extended(31, 75),
      'rD,rA,rB',
      'const a=rA,b=rB;rD=multiplyHigh(a,b)-(a<0?b:0)-(b<0?a:0)',
      'multiply',
    ),
    recordOf('rD'),
  ),
  ...withRecord(define('mulhwu', extended(31, 11), 'rD,rA,rB', 'rD=multiplyHigh(rA,rB)', 'multiply'), recordOf('rD')),
  ...arithmetic('divw', 491, 'rD,rA,rB', DIVIDE, 't', 'divide'),
  ...arithmetic('divwu', 459, 'rD,rA,rB', DIVIDE_UNSIGNED, 't', 'divide'),

  define('cmpi', primary(11), 'crfD,L,rA,SIMM', compare('rA', 'SIMM')),
  define('cmpli', primary(10), 'crfD,L,rA,UIMM', compare('rA>>>0', 'UIMM')),
  define('cmp', extended(31, 0), 'crfD,L,rA,rB', compare('rA', 'rB')),
  define('cmpl', extended(31, 32), 'crfD,L,rA,rB', compare('rA>>>0', 'rB>>>0')),

  define('ori', primary(24), 'rA,rS,UIMM', 'rA=rS|UIMM'),
  define('oris', primary(25), 'rA,rS,UIMM', 'rA=rS|(UIMM<<16)'),
  define('xori', primary(26), 'rA,rS,UIMM', 'rA=rS^UIMM'),
  define('xoris', primary(27), 'rA,rS,UIMM', 'rA=rS^(UIMM<<16)'),
  define('andi.', primary(28), 'rA,rS,UIMM', `rA=rS&UIMM;${recordOf('rA')}`),
  define('andis.', primary(29), 'rA,rS,UIMM', `rA=rS&(UIMM<<16);${recordOf('rA')}`),
  ...logical('and', 28, 'rA=rS&rB'),
  ...logical('andc', 60, 'rA=rS&~rB'),
  ...logical('or', 444, 'rA=rS|rB'),
  ...logical('orc', 412, 'rA=rS|~rB'),
  ...logical('xor', 316, 'rA=rS^rB'),
  ...logical('nand', 476, 'rA=~(rS&rB)'),
  ...logical('nor', 124, 'rA=~(rS|rB)'),
  ...logical('eqv', 284, 'rA=~(rS^rB)'),
  ...logical('extsb', 954, 'rA=(rS<<24)>>24', 'rA,rS'),
  ...logical('extsh', 922, 'rA=(rS<<16)>>16', 'rA,rS'),
  ...logical('cntlzw', 26, 'rA=clz32(rS)', 'rA,rS'),
  ...logical('slw', 24, 'rA=rB&32?0:rS<<rB'),
  ...logical('srw', 536, 'rA=rB&32?0:rS>>>rB'),
  ...logical('sraw', 792, shiftRightAlgebraic('rB&63')),
  ...logical('srawi', 824, shiftRightAlgebraic('B'), 'rA,rS,SH'),
  ...rotate('rlwimi', 20, 'rA,rS,SH,MB,ME', 'B', '|(rA&~MASK)'),
  ...rotate('rlwinm', 21, 'rA,rS,SH,MB,ME', 'B', ''),
  ...rotate('rlwnm', 23, 'rA,rS,rB,MB,ME', 'rB&31', ''),

  conditionLogic('crand', 257, 'a&b'),
  conditionLogic('crandc', 129, 'a&~b'),
  conditionLogic('creqv', 289, '~(a^b)'),
  conditionLogic('crnand', 225, '~(a&b)'),
  conditionLogic('crnor', 33, '~(a|b)'),
  conditionLogic('cror', 449, 'a|b'),
  conditionLogic('crorc', 417, 'a|~b'),
  conditionLogic('crxor', 193, 'a^b'),
  define('mcrf', extended(19, 0), 'crfD,crfS', 'CR(crfD)=CR(crfS)'),
  define('mcrxr', extended(31, 512), 'crfD', 'CR(crfD)=(SO<<3)|(OV<<2)|(CA<<1);SO=OV=CA=0'),
  define('mfcr', extended(31, 19), 'rD', 'rD=cpu.cr'),
  define('mtcrf', extended(31, 144), 'CRM,rS', 'cpu.setConditionFields(CRM,rS)'),
]
