import { join, relative } from 'node:path';
import { isRecord } from '../../options/expect';
import type { Packages } from '../files/packages';
import type { Template } from '../source/value';
import type { ClientName } from './client';

export interface Choice {
  readonly client: ClientName;
  /** The evidence, for the user to check. */
  readonly reason: string;
}

/** The packages of each client. Those of `none` send their text as it is written. */
const PACKAGES: Readonly<Record<ClientName, RegExp>> = {
  apollo:
    /^(@apollo\/(client[\w-]*|react-\w+|experimental-nextjs-app-support)|apollo-(client|boost|angular)|(react|vue|svelte)-apollo|@vue\/apollo-\w+|@nuxtjs\/apollo|@apollo-elements\/[\w-]+)(\/|$)/,
  urql: /^(urql|next-urql|@urql\/[\w-]+)(\/|$)/,
  relay: /^(react-relay|relay-runtime|relay-hooks|relay-compiler|(babel|vite)-plugin-relay)(\/|$)/,
  none: /^(graphql-request|graphql-hooks|@shopify\/hydrogen|@octokit\/graphql)(\/|$)/,
};

const IMPORT = /\b(?:from|require\()\s*["']([^"'.][^"'\n]*)["']/g;

function clientOf(module: string): ClientName | undefined {
  return (Object.keys(PACKAGES) as ClientName[]).find((client) => PACKAGES[client].test(module));
}

/** Chooses the client for each document by itself, because the packages of a monorepo may use different clients. */
export class ClientDetector {
  /** The client packages that each source file imports. */
  private readonly imports = new Map<string, string[]>();
  private readonly importCounts = new Map<string, number>();
  private hasRelayFiles = false;

  constructor(private readonly packages: Packages) {}

  observe(file: string, code: string): void {
    const modules = [...code.matchAll(IMPORT)].map(([, module = '']) => module).filter(clientOf);
    if (modules.length > 0) this.imports.set(file, modules);
    for (const module of modules) this.importCounts.set(module, (this.importCounts.get(module) ?? 0) + 1);
    this.hasRelayFiles ||= /@(refetchable|argumentDefinitions)\(/.test(code);
  }

  observeArtifact(): void {
    this.hasRelayFiles = true;
  }

  /** Takes the nearest evidence: the tag's import, the file's imports, package.json, and then the other source files. */
  choose({ file, tagModule, marker }: Template): Choice {
    const candidates = (modules: readonly string[], reason: (module: string) => string): Choice[] =>
      modules.flatMap((module) => {
        const client = clientOf(module);
        // Relay reads only tags, so any other document in a Relay project is for another client.
        return client && (client !== 'relay' || marker === 'tag' || marker === 'file')
          ? { client, reason: reason(module) }
          : [];
      });
    const imported = (module: string): string => `the source imports ${module}`;
    const levels = [
      candidates(tagModule === undefined ? [] : [tagModule], imported),
      candidates(this.imports.get(file) ?? [], imported),
      ...this.packages.around(file).map(({ folder, json }) => {
        const names = [json.dependencies, json.devDependencies, json.peerDependencies]
          .filter(isRecord)
          .flatMap(Object.keys);
        return candidates(names, (name) => `${relative('.', join(folder, 'package.json'))} lists ${name}`);
      }),
      candidates([...this.importCounts.keys()], imported),
    ];
    const [choice] = levels.find((level) => level.length > 0)?.sort((a, b) => this.rank(b) - this.rank(a)) ?? [];
    if (choice) return choice;
    if (this.hasRelayFiles && marker === 'tag') return { client: 'relay', reason: 'the source is written for Relay' };
    return { client: 'none', reason: 'no known client was found' };
  }

  /** Of several clients, the most imported wins. `none` comes last, because it would give the lowest limits. */
  private rank({ client }: Choice): number {
    if (client === 'none') return -1;
    return [...this.importCounts].reduce((sum, [module, count]) => sum + (clientOf(module) === client ? count : 0), 0);
  }
}
