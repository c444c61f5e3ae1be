// The parts of Envelop's and Yoga's plugin interfaces that the adapter uses, so that neither has to be installed.
import type {
  DocumentNode,
  ExecutionArgs,
  GraphQLError,
  GraphQLSchema,
  ParseOptions,
  Source,
  ValidationRule,
} from 'graphql';
import type { MaybePromise } from '../../maybe-promise';
import type { Outcome } from '../connection';

type Parse = (source: string | Source, options?: ParseOptions) => DocumentNode;
type Validate = (
  schema: GraphQLSchema,
  document: DocumentNode,
  rules?: readonly ValidationRule[],
  ...rest: never[]
) => readonly GraphQLError[];

export interface ParseEvent {
  readonly context: object;
  readonly params: { readonly source: string | Source; readonly options?: ParseOptions };
  readonly parseFn: Parse;
  setParseFn(parse: () => DocumentNode | null): void;
}

export interface ValidateEvent {
  readonly context: object;
  readonly params: { readonly schema: GraphQLSchema; readonly documentAST: DocumentNode };
  readonly validateFn: Validate;
  setValidationFn(validate: Validate): void;
}

export interface RunEvent {
  readonly args: ExecutionArgs;

  setResultAndStopExecution(result: Outcome): void;
}

export interface ResultEvent {
  readonly result: Outcome;
  setResult(result: Outcome): void;
}

export interface Params {
  readonly query?: string;
  readonly variables?: Record<string, unknown>;
  readonly operationName?: string;
}

export interface Yoga {
  readonly version?: string;
  getEnveloped(context: object): {
    readonly schema: GraphQLSchema;
    readonly parse: Parse;
    contextFactory(): MaybePromise<unknown>;
  };
}

export interface Hooks {
  onSchemaChange(event: { readonly schema: GraphQLSchema }): void;
  onPluginInit(event: { readonly plugins: object[] }): void;
  onParse(event: ParseEvent): ((event: { readonly result: DocumentNode | Error | null }) => void) | undefined;
  onValidate(event: ValidateEvent): void;
  onExecute(event: RunEvent): MaybePromise<{ onExecuteDone(event: ResultEvent): void } | undefined>;
  onSubscribe(event: RunEvent): MaybePromise<{ onSubscribeResult(event: ResultEvent): void } | undefined>;
}

export interface YogaHooks {
  onYogaInit(event: { readonly yoga: Yoga }): void;
  onRequestParse(event: { readonly request: Request }): {
    onRequestParseDone(event: { readonly requestParserResult: unknown }): void;
  };
  onExecutionResult(
    event: Omit<ResultEvent, 'result'> & {
      readonly result: Outcome | undefined;
      readonly context: object;
      readonly request: Request;
    },
  ): MaybePromise<void>;
  onResponse(event: { readonly request: Request; readonly response: Response }): void;
  onResultProcess(event: { readonly result: object; readonly request: Request }): void;
}
