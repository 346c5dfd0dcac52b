import { ChevronRight } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useLayoutEffect } from "preact/hooks";

export interface Crumb {
  title: string;
  href: string;
}

export function useTitle(title: string): void {
  useLayoutEffect(() => {
    document.title = `${title} · Mitoweb`;
    return () => void (document.title = "Mitoweb");
  }, [title]);
}

interface Headed {
  title: string;
  hint?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

/** A page under the top bar. `crumbs` lead here from the list of projects, which is put before them. */
export function Page({ title, hint, actions, crumbs, children }: Headed & { crumbs?: Crumb[] }) {
  useTitle(title);
  return (
    <div class="page">
      <header>
        {crumbs && (
          <nav class="crumbs" aria-label="Breadcrumbs">
            {[{ title: "Projects", href: "/" }, ...crumbs].map((crumb) => (
              <span key={crumb.href}>
                <a href={crumb.href} class="clip">
                  {crumb.title}
                </a>
                <ChevronRight size={14} />
              </span>
            ))}
          </nav>
        )}
        <div class="row">
          <h1 class="grow">{title}</h1>
          {actions}
        </div>
        {hint && <div class="hint">{hint}</div>}
      </header>
      {children}
    </div>
  );
}

export function Section({ title, hint, actions, children }: Headed) {
  return (
    <section class="stack tight" aria-label={title}>
      <div class="row">
        <div class="grow">
          <h2>{title}</h2>
          {hint && <div class="hint">{hint}</div>}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

/** Names and values. A value that is undefined is left out. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }) {
  return (
    <dl class="facts">
      {Object.entries(facts).map(
        ([name, value]) =>
          value !== undefined && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
