import { readFileSync } from 'node:fs';
import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import type { Rule } from '../lib/options.js';
import { decodeBody } from '../lib/wire/charset.js';
import { UsageError } from './command.js';

/** A text file as any editor saved it: with a byte-order mark, in UTF-16 or in a legacy charset. */
export function readTextFile(file: string): string {
  return decodeBody(readFileSync(file), undefined).replace(/^\ufeff/, '');
}

function keysBelow(node: Node, prefix = ''): string[] {
  return (node.children ?? []).flatMap(({ children: [name, value] = [] }) => {
    const key = `${prefix}${String(name?.value)}`;
    return value?.type === 'object' ? keysBelow(value, `${key}.`) : [key];
  });
}

/** JSON with comments and trailing commas. Each complaint names the file, the line and the key. */
export class ConfigFile {
  readonly #file: string;
  readonly #text: string;
  readonly #root: Node;
  readonly #asked = new Set<string>();

  constructor(file: string) {
    this.#file = file;
    try {
      this.#text = readTextFile(file);
    } catch (error) {
      throw new UsageError(`Cannot read ${file} (${String((error as NodeJS.ErrnoException).code)})`);
    }
    const errors: ParseError[] = [];
    const root = parseTree(this.#text, errors, { allowTrailingComma: true });
    const [first] = errors;
    if (first) {
      const words = printParseErrorCode(first.error)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase();
      throw new UsageError(`${this.#place(first.offset)}: not valid JSON (${words})`);
    }
    if (root?.type !== 'object') throw new UsageError(`${this.#place(0)}: must hold a JSON object`);
    this.#root = root;
  }

  /** The value at a dotted key. Null reads as absent. */
  optional(key: string, check: Rule): unknown {
    this.#asked.add(key);
    const node = findNodeAtLocation(this.#root, key.split('.'));
    const value: unknown = node && getNodeValue(node);
    if (value === undefined || value === null) return undefined;
    const problem = check(value);
    if (problem) throw new UsageError(this.about(key, problem));
    return value;
  }

  required(key: string, check: Rule): unknown {
    const value = this.optional(key, check);
    if (value === undefined) throw new UsageError(this.about(key, 'is missing'));
    return value;
  }

  unaskedKeys(): string[] {
    return keysBelow(this.#root).filter((key) => !this.#asked.has(key));
  }

  /** A sentence about a key, placed at its line, or at that of the nearest object around it. */
  about(key: string, predicate: string): string {
    const path = key.split('.');
    let node: Node | undefined;
    while (!(node = findNodeAtLocation(this.#root, [...path]))) path.pop();
    return `${this.#place(node.offset)}: "${key}" ${predicate}`;
  }

  #place(offset: number): string {
    return `${this.#file}:${this.#text.slice(0, offset).split(/\r\n?|\n/).length}`;
  }
}
