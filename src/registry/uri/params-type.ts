// Reads the variables out of a template's literal type.

import type { Flat } from "../../schema/types.js";

type Operator = "+" | "#" | "." | "/" | ";";
type Split<List extends string> = List extends `${infer First},${infer Rest}` ? First | Split<Rest> : List;

type Expressions<Uri extends string, Found = never> = Uri extends `${string}{${infer Body}}${infer Rest}`
  ? Expressions<Rest, Found | Body>
  : Found;

type QueryVariables<Body> = Body extends `${"?" | "&"}${infer List}` ? Split<List> : never;
type PathVariables<Body> = Body extends `${"?" | "&"}${string}`
  ? never
  : Body extends `${Operator}${infer List}`
    ? Split<List>
    : Split<Body & string>;

type NameOf<Variable> = Variable extends `${infer Name}*` | `${infer Name}:${number}` ? Name : Variable;
type ValueOf<Variable> = Variable extends `${string}*` ? string[] : string;

/** The params of a URI template: a string for a variable, a list with `*`, optional in the query. */
export type UriParams<Uri extends string> = string extends Uri
  ? Record<string, string | string[] | undefined>
  : Flat<
      { [Variable in PathVariables<Expressions<Uri>> as NameOf<Variable>]: ValueOf<Variable> } & {
        [Variable in QueryVariables<Expressions<Uri>> as NameOf<Variable>]?: ValueOf<Variable>;
      }
    >;
