import { emitKeypressEvents, type Interface, type Key } from 'node:readline'

/** A named key such as `ctrl-a` or `pageup`, or `text` for what is typed or `paste` for what is pasted. */
export interface Press {
  readonly name: string
  readonly text: string
}

const ESCAPE_WAIT_MS = 50

function nameOf({ name, ctrl, meta, shift, sequence = '' }: Key): string {
  if (sequence === '\x1f') return 'ctrl-_'
  if (name === 'escape') return name
  if (name === 'tab' && shift) return 'shift-tab'
  if (!ctrl && !meta && sequence >= ' ' && sequence !== '\x7f') return 'text'
  return `${ctrl ? 'ctrl-' : meta ? 'alt-' : ''}${name === 'return' ? 'enter' : name}`
}

/** Node's own key decoder, with a bracketed paste gathered into one press. */
export function listenForKeys(input: NodeJS.ReadStream, onPress: (press: Press) => void): void {
  let pasted: string[] | undefined
  emitKeypressEvents(input, { escapeCodeTimeout: ESCAPE_WAIT_MS } as unknown as Interface)
  input.on('keypress', (_text: string | undefined, key: Key) => {
    const { sequence = '' } = key
    if (sequence === '\x1b[200~') pasted = []
    else if (!pasted) onPress({ name: nameOf(key), text: sequence })
    else if (sequence !== '\x1b[201~') pasted.push(sequence)
    else {
      const text = pasted.join('').replace(/\r\n?/g, '\n')
      pasted = undefined
      onPress({ name: 'paste', text })
    }
  })
}
