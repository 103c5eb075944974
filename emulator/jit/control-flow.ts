/**
 * Turns a region's graph into WebAssembly's nested blocks and loops, by the dominator-tree method of
 * Norman Ramsey's "Beyond Relooper". A loop with two ways in cannot be nested, so its second back edge
 * leaves the region instead.
 */
import { pageOf } from '../core/layout';
import * as w from './wasm';
import { type Block, callsOut, emptyBlock, isBlock, type Target } from './region';

export interface Node<I> {
  block: Block<I>;
  /** Its place in reverse postorder. */
  order: number;
  successors: Node<I>[];
  /** One for each forward edge into it. */
  predecessors: Node<I>[];
  /** One for each back edge into it. A node that has any is a loop's header. */
  repeats: Node<I>[];
  dominator: Node<I> | null;
  /** The nodes that it immediately dominates and that have several forward edges in, in order. */
  merges: Node<I>[];
}

export class ControlFlow<I> {
  /** In reverse postorder: every forward edge leads to a later node. The first only picks an entry. */
  readonly nodes: Node<I>[];
  /**
   * Where the region can be entered: its start, and each place outside loops that a callee returns to.
   * After a trap or a context switch the guest returns there with no caller waiting on the host's stack.
   */
  readonly entries: Node<I>[];
  private readonly nodeOf = new Map<Block<I>, Node<I>>();

  constructor(start: Block<I>) {
    const postorder: Node<I>[] = [];
    this.visit({ ...emptyBlock(start.address), next: start }, postorder);
    this.nodes = postorder.reverse();
    this.nodes.forEach((node, order) => (node.order = order));
    const [root] = this.nodes;
    const resumptions = this.resumptionsOutsideLoops();
    this.entries = [this.node(start), ...resumptions];
    for (const { block } of resumptions) this.connect(root, block);
    for (const node of this.nodes) {
      if (node.predecessors.length > 0) node.dominator = node.predecessors.reduce(commonDominator);
      if (node.predecessors.length > 1) node.dominator?.merges.push(node);
      node.block.taken = this.connect(node, node.block.taken);
      node.block.next = this.connect(node, node.block.next);
    }
  }

  /** The whole function. `codeOf` gives a node's own code, with `jump` for its edges. */
  layOut(codeOf: (node: Node<I>) => w.Wasm): w.Wasm {
    this.codeOf = codeOf;
    return this.subtree(this.nodes[0]);
  }

  jump(from: Node<I>, to: Block<I>): w.Wasm {
    const target = this.node(to);
    if (target.order <= from.order) return w.branch(target.block);
    return target.predecessors.length > 1 ? w.branch(target) : () => this.subtree(target);
  }

  /** The nodes of the loop that starts at `header`. */
  loopAt(header: Node<I>): Node<I>[] {
    const body = new Set([header, ...header.repeats]);
    for (const node of body) {
      if (node !== header)
        for (const before of [...node.predecessors, ...node.repeats]) body.add(before);
    }
    return [...body];
  }

  private codeOf: (node: Node<I>) => w.Wasm = () => [];

  private node(block: Block<I>): Node<I> {
    return this.nodeOf.get(block) as Node<I>;
  }

  private resumptionsOutsideLoops(): Node<I>[] {
    // A loop lies between the two ends of its back edge.
    const inLoop = new Uint8Array(this.nodes.length);
    const resumptions = new Set<Node<I>>();
    for (const { block, order } of this.nodes) {
      for (const target of [block.taken, block.next]) {
        if (isBlock(target) && this.node(target).order <= order)
          inLoop.fill(1, this.node(target).order, order + 1);
      }
      const resumes = callsOut(block) && block.returnAddress === null;
      if (resumes && isBlock(block.next) && block.next.body.length > 0)
        resumptions.add(this.node(block.next));
    }
    // The dispatcher only vouches for the page that it enters.
    const { address } = this.nodes[0].block;
    return [...resumptions].filter(
      ({ order, block }) => !inLoop[order] && pageOf(block.address) === pageOf(address),
    );
  }

  private subtree(node: Node<I>): w.Wasm {
    let code = this.codeOf(node);
    for (const merge of node.merges) code = [w.block(merge, code), this.subtree(merge)];
    return node.repeats.length > 0 ? w.loop(node.block, code) : code;
  }

  private visit(target: Target<I> | null, postorder: Node<I>[]): void {
    if (!isBlock(target) || this.nodeOf.has(target)) return;
    const node: Node<I> = {
      block: target,
      order: 0,
      successors: [],
      predecessors: [],
      repeats: [],
      dominator: null,
      merges: [],
    };
    this.nodeOf.set(target, node);
    this.visit(target.taken, postorder);
    this.visit(target.next, postorder);
    postorder.push(node);
  }

  private connect(from: Node<I>, target: Target<I> | null): Target<I> | null {
    if (!isBlock(target)) return target;
    const to = this.node(target);
    if (to.order > from.order) to.predecessors.push(from);
    else if (commonDominator(from, to) === to) to.repeats.push(from);
    else return target.address;
    from.successors.push(to);
    return target;
  }
}

function commonDominator<I>(first: Node<I>, second: Node<I>): Node<I> {
  while (first !== second) {
    if (first.order > second.order) first = first.dominator as Node<I>;
    else second = second.dominator as Node<I>;
  }
  return first;
}
