import { type DefinitionNode, parse, Source } from 'graphql';
import { clip } from '../../errors/shorten';
import { remember } from '../../memo';
import { PinnedSource, type Problem, problemOf } from '../input/place';
import { isBlank } from './graphql-text';
import { expand } from './interpolation';
import type { Modules } from './modules';
import type { Hole, Template } from './value';

/** A template, read as GraphQL. */
export interface SourceDocument {
  readonly template: Template;
  /** The definitions of each text that the template can have. There are several if a hole has a condition. */
  readonly versions: readonly (readonly DefinitionNode[])[];
  readonly included: readonly Template[];
  readonly spliced: readonly Template[];
  /** Why the text is known only in part. */
  readonly inexact: string | undefined;
  readonly problem: Problem | undefined;
  /** Whether the problem is a hole whose value is not known, as opposed to a syntax error. */
  readonly isDynamic: boolean;
}

/** Parses each template once. */
export class SourceDocuments {
  private readonly parsed = new Map<Template, SourceDocument>();

  constructor(private readonly modules: Modules) {}

  of(template: Template): SourceDocument {
    return remember(this.parsed, template, () => {
      const { file, line, column } = template;
      const { texts, included, spliced, unknownPart, unknownString } = expand(template, this.modules);
      const inexact = unknownString && `A string in it depends on ${quote(unknownString)} at run time. Use a variable.`;
      const document = { template, versions: [], included, spliced, inexact, isDynamic: unknownPart !== undefined };
      if (unknownPart) {
        const problem = `Its text depends on ${quote(unknownPart)} at run time. Use a variable or a fragment, or give a log of requests.`;
        return { ...document, problem: { file, line, column, problem } };
      }
      const TemplateSource = template.keepsPositions ? Source : PinnedSource;
      try {
        const versions = texts.map((text) =>
          isBlank(text) ? [] : parse(new TemplateSource(text, file, { line, column })).definitions,
        );
        return { ...document, versions, problem: undefined };
      } catch (cause) {
        return { ...document, problem: problemOf(cause, file) };
      }
    });
  }
}

function quote({ code }: Hole): string {
  return clip(code.replace(/\s+/g, ' '));
}
