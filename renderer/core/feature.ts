/** All that a feature can add to the window. Each is a folder, listed in features.ts. */
import type { ComponentType } from 'react';
import type { MenuName } from '../../electron/contract/client';

export interface Command {
  /** `feature.verb`. */
  id: string;
  title: string;
  /** A codicon's name. */
  icon?: string;
  /** Such as `F5` or `Mod+Shift+B`. `Mod` is Cmd on macOS and Ctrl elsewhere. Menus show the first. */
  keys?: string[];
  /** Groups are sorted by name and have a line between them. Submenus keep a menu within a small screen. */
  menu?: { name: MenuName; group: string; submenu?: string };
  /** Its group in the context menu of a file's text, where it is listed while it is enabled. */
  editorMenu?: string;
  /** Whether it works on the welcome screen too. */
  withoutWorkspace?: boolean;
  /** Both read stores, and are asked again whenever one changes. */
  enabled?(): boolean;
  checked?(): boolean;
  /** What it throws is shown to the user. */
  run(): unknown;
}

export type Area = 'side' | 'bottom' | 'right';

/** A pane. It is made when first shown and then kept, so that it holds its place and scroll. */
export interface View {
  id: string;
  area: Area;
  /** Also the accessible name of its region, and the title of the command that shows it. */
  title: string;
  /** For the activity bar. */
  icon?: string;
  keys?: string[];
  /** Pixels that a side view needs. The side bar is at least this wide while the view is in front. */
  width?: number;
  /** False leaves it out of this workspace's window. Asked once the workspace is known. */
  applies?(): boolean;
  Component: ComponentType<ViewProps>;
  /** Buttons for the area's header. */
  Actions?: ComponentType;
  /** A number to draw after the title in its tab, unless it is 0. Reads stores. */
  badge?(): number;
  /** Takes the keyboard when the user asks for the view. By default its first control does. */
  focus?(): void;
}

export interface ViewProps {
  visible: boolean;
}

/** Something in the toolbar or the status bar, placed in the order of registration. */
export interface BarItem {
  id: string;
  bar: 'toolbar' | 'status';
  align: 'left' | 'right';
  Component: ComponentType;
}

/** What an editor tab shows. `input` says which one: a path, a page of the manual, and so on. */
export interface Tab {
  kind: string;
  input: string;
  title: string;
}

/** A kind of editor tab. One component serves all its tabs, and is told which is in front. */
export interface TabKind {
  kind: string;
  Component: ComponentType<{ input: string }>;
  Icon: ComponentType<{ input: string }>;
  /** Whether the tab holds unsaved work; reads stores. */
  isDirty?(input: string): boolean;
  /**
   * Readies a tab that was open when the workspace was last closed; false or a failure drops it.
   * Tabs of a kind without this do not come back.
   */
  restore?(input: string): boolean | Promise<boolean>;
  /** Asks the user if need be, and frees the tab's resources. Returns false to keep it open. */
  close?(input: string): Promise<boolean>;
}

export interface Feature {
  commands?: Command[];
  views?: View[];
  barItems?: BarItem[];
  tabKinds?: TabKind[];
  /** Runs once, when the window gets its workspace. */
  start?(): unknown;
  /** Runs before the window closes. Returns false to keep it open. */
  beforeClose?(): Promise<boolean>;
}

/** Everything that the features have added. It is filled once, before the first render. */
export const registry = {
  features: [] as Feature[],
  commands: new Map<string, Command>(),
  views: new Map<string, View>(),
  barItems: new Map<string, BarItem>(),
  tabKinds: new Map<string, TabKind>(),
};

export function register(feature: Feature): void {
  registry.features.push(feature);
  feature.commands?.forEach((command) => add(registry.commands, command.id, command));
  feature.views?.forEach((view) => add(registry.views, view.id, view));
  feature.barItems?.forEach((item) => add(registry.barItems, item.id, item));
  feature.tabKinds?.forEach((kind) => add(registry.tabKinds, kind.kind, kind));
}

function add<T>(map: Map<string, T>, id: string, value: T): void {
  if (map.has(id)) throw new Error(`${id} is registered twice.`);
  map.set(id, value);
}

export function viewsIn(area: Area): View[] {
  return [...registry.views.values()].filter(
    (view) => view.area === area && (view.applies?.() ?? true),
  );
}
