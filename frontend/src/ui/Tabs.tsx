import type { LucideIcon } from "lucide-preact";

interface TabsProps<Id> {
  label: string;
  tabs: readonly { id: Id; title: string; icon?: LucideIcon; count?: number }[];
  current: Id;
  onChange: (id: Id) => void;
}

/** The strip only: the caller renders the current tab's content below it. */
export function Tabs<Id extends string>({ label, tabs, current, onChange }: TabsProps<Id>) {
  const move = (event: KeyboardEvent, from: number) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    event.stopPropagation();
    const to = (from + step + tabs.length) % tabs.length;
    (event.currentTarget as HTMLElement).parentElement!.querySelectorAll("button")[to].focus();
    onChange(tabs[to].id);
  };
  return (
    <div class="tabs" role="tablist" aria-label={label}>
      {tabs.map((tab, index) => (
        <button
          key={tab.id}
          type="button"
          role="tab"
          aria-selected={tab.id === current}
          tabIndex={tab.id === current ? 0 : -1}
          onClick={() => onChange(tab.id)}
          onKeyDown={(event) => move(event, index)}
        >
          {tab.icon && <tab.icon size={16} />}
          {tab.title}
          {!!tab.count && <span class="badge info">{tab.count}</span>}
        </button>
      ))}
    </div>
  );
}
