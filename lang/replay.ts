// Turns what was typed at a prompt into a script that does the same.
import type { Program } from 'acorn'
import MagicString from 'magic-string'
import { isBareObject, parseScript } from './parse.js'
import { assignedNames, declaredNames } from './rewrite.js'
import { tokensOf } from './tokens.js'

export interface TypedInput {
  readonly text: string
  /** Whether the prompt showed its value. */
  readonly echoed: boolean
}

/** Names that a script could not declare as the prompt did: more than once, or not at all. */
function looseNames(programs: readonly Program[]): Set<string> {
  const declared = programs.flatMap(({ body }) => body.flatMap(declaredNames))
  const undeclared = programs.flatMap(assignedNames).filter((name) => !declared.includes(name))
  return new Set([...declared.filter((name, at) => declared.indexOf(name) !== at), ...undeclared])
}

export function replayScript(inputs: readonly TypedInput[]): string {
  const texts = inputs.map(({ text }) => (isBareObject(text) ? `(${text})` : text).replace(/^#!.*/, ''))
  const programs = texts.map(parseScript)
  const loose = looseNames(programs)
  const usesLastValue = texts.some((text) =>
    tokensOf(text).some((token) => token.kind === 'name' && token.text === '_'),
  )
  if (usesLastValue) loose.add('_')
  // What shares a statement with a loose name must be declared ahead too.
  for (const names of programs.flatMap(({ body }) => body.map(declaredNames))) {
    if (names.some((name) => loose.has(name))) for (const name of names) loose.add(name)
  }
  const imports = new Set<string>()
  const parts = programs.map(({ body }, at) => {
    const code = new MagicString(texts[at])
    for (const node of body) {
      const text = code.original.slice(node.start, node.end)
      const end = node.end - Number(text.endsWith(';'))
      const [name] = declaredNames(node)
      if (node.type === 'ImportDeclaration' && imports.size === imports.add(text).size)
        code.remove(node.start, node.end)
      else if (node.type === 'ExpressionStatement' && node === body.at(-1) && inputs[at].echoed) {
        const [open, close] = node.expression.type === 'SequenceExpression' ? ['(', ')'] : ['', '']
        code.prependRight(node.start, `print(${usesLastValue ? '_ = ' : ''}${open}`).appendLeft(end, `${close})`)
      } else if (!loose.has(name)) continue
      else if (node.type !== 'VariableDeclaration')
        code.prependRight(node.start, `${name} = `).appendLeft(node.end, node === body.at(-1) ? '' : ';')
      else {
        const isPattern = node.declarations[0].id.type !== 'Identifier'
        code.update(node.start, node.declarations[0].start, isPattern ? ';(' : '').appendLeft(end, isPattern ? ')' : '')
        for (const { init, end: after } of node.declarations) if (!init) code.prependLeft(after, ' = undefined')
      }
    }
    return code
      .toString()
      .trim()
      .replace(/^(?=[([`+-]|\/(?![/*]))/, ';')
  })
  return `${[...(loose.size > 0 ? [`let ${[...loose].join(', ')}`] : []), ...parts.filter(Boolean)].join('\n')}\n`
}
