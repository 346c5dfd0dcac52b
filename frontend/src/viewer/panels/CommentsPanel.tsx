import { Check, MapPin, MessageSquare, Shapes, Trash2, Undo2 } from "lucide-preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";

import { api, call, type Schemas } from "../../api";
import {
  Button,
  Checkbox,
  Empty,
  Form,
  formatCount,
  FormDialog,
  IconButton,
  Notice,
  Spinner,
  TextField,
  When,
} from "../../ui";
import type { Bench } from "../bench";
import { type Comment, teamOf } from "./team";

type Anchor = Omit<Schemas["NewCommentRequest"], "text">;

export function CommentsPanel({ bench }: { bench: Bench }) {
  const team = teamOf(bench);
  const comments = team.comments.rows.value;
  const error = team.comments.error.value;
  const [anchor, setAnchor] = useState<Anchor>();
  const [withResolved, setWithResolved] = useState(false);
  const instance = bench.selection.value.at(-1);
  const resolved = comments?.filter(({ resolved_by }) => resolved_by).length ?? 0;
  const writes = bench.can.includes("label");
  const shown = (comment: Comment) => withResolved || !comment.resolved_by || comment.id === team.openComment.value;

  const pin = async () => {
    const point = await bench.pickPoint();
    if (point) setAnchor({ point: point.map(Math.round) });
  };
  const add = async (text: string) => {
    const params = { path: { id: bench.layer.peek()!.id } };
    const made = await call(api.POST("/api/v1/layers/{id}/comments/", { params, body: { text, ...anchor } }));
    team.openComment.value = made.id;
    setAnchor(undefined);
    await team.comments.refresh();
  };
  return (
    <div class="panel">
      {writes && (
        <div class="panel-head">
          {anchor ? (
            <Writing
              label={anchor.instance ? `About instance ${anchor.instance}` : "About that place"}
              submitLabel="Comment"
              onSubmit={add}
              onCancel={() => setAnchor(undefined)}
            />
          ) : (
            <div class="marking">
              <Button small icon={MapPin} tip="Then click in the image" onClick={pin}>
                On a place
              </Button>
              <Button
                small
                icon={Shapes}
                disabled={!instance}
                tip="The one that is selected"
                onClick={() => setAnchor({ instance })}
              >
                On the instance
              </Button>
            </div>
          )}
        </div>
      )}
      {error && <Notice tone="error">{error.message}</Notice>}
      {!comments && !error && <Spinner />}
      {comments && !comments.some(shown) && (
        <Empty icon={MessageSquare} title={resolved ? "All resolved" : "No comments"}>
          {writes && "Pin a question or a remark to a place or to a mitochondrion."}
        </Empty>
      )}
      <div class="panel-list" role="list" aria-label="Comments">
        {comments?.map(
          (comment, index) =>
            shown(comment) && <Thread key={comment.id} bench={bench} comment={comment} number={index + 1} />,
        )}
      </div>
      {resolved > 0 && (
        <div class="panel-foot">
          <Checkbox label={`Show ${resolved} resolved`} value={withResolved} onChange={setWithResolved} />
        </div>
      )}
    </div>
  );
}

function Writing({
  label,
  submitLabel,
  onSubmit,
  onCancel,
}: {
  label: string;
  submitLabel: string;
  onSubmit: (text: string) => Promise<void>;
  onCancel: () => void;
}) {
  const [text, setText] = useState("");
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => element.current!.querySelector("textarea")!.focus(), []);
  const onKeyDown = (event: KeyboardEvent) => {
    event.stopPropagation();
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey))
      element.current!.querySelector("form")!.requestSubmit();
  };
  return (
    <div ref={element} class="writing" onKeyDown={onKeyDown}>
      <Form
        onSubmit={() => onSubmit(text)}
        submitLabel={submitLabel}
        secondary={<Button onClick={onCancel}>Cancel</Button>}
      >
        <TextField label={label} multiline required maxLength={5000} value={text} onChange={setText} />
      </Form>
    </div>
  );
}

function Thread({ bench, comment, number }: { bench: Bench; comment: Comment; number: number }) {
  const team = teamOf(bench);
  const [doing, setDoing] = useState<"reply" | "delete">();
  const element = useRef<HTMLDivElement>(null);
  const open = team.openComment.value === comment.id;
  useEffect(() => void (open && element.current!.scrollIntoView({ block: "nearest" })), [open]);

  const params = { path: { id: comment.id } };
  const changed = () => {
    setDoing(undefined);
    return team.comments.refresh();
  };
  const reply = (text: string) =>
    call(api.POST("/api/v1/comments/{id}/replies/", { params, body: { text } })).then(changed);
  const resolve = async () => {
    await call(api.PATCH("/api/v1/comments/{id}/", { params, body: { resolved: !comment.resolved_by } }));
    if (open) team.openComment.value = null;
    await changed();
  };
  const remove = () => call(api.DELETE("/api/v1/comments/{id}/", { params })).then(changed);
  const messages = [comment, ...comment.replies];
  const removable = bench.can.includes("review") || messages.every(({ author }) => String(author.id) === bench.userId);
  return (
    <div ref={element} class="thread" role="listitem" aria-current={open}>
      <button type="button" class="row" onClick={() => team.goToComment(comment)}>
        <span class="badge info">{number}</span>
        <span class="muted">
          {comment.instance ? `Instance ${comment.instance}, slice` : "Slice"} {comment.point[0]}
        </span>
      </button>
      {messages.map(({ id, author, text, created_at }) => (
        <div key={id}>
          <small>
            {author.name} · <When time={created_at} />
          </small>
          <p>{text}</p>
        </div>
      ))}
      {comment.resolved_by && <small>Resolved by {comment.resolved_by.name}</small>}
      {doing === "reply" && (
        <Writing label="Your reply" submitLabel="Send" onSubmit={reply} onCancel={() => setDoing(undefined)} />
      )}
      {doing !== "reply" && bench.can.includes("label") && (
        <div class="row">
          <Button small onClick={() => setDoing("reply")}>
            Reply
          </Button>
          <Button small icon={comment.resolved_by ? Undo2 : Check} onClick={resolve}>
            {comment.resolved_by ? "Reopen" : "Resolve"}
          </Button>
          <span class="grow" />
          {removable && <IconButton small icon={Trash2} label="Delete comment" onClick={() => setDoing("delete")} />}
        </div>
      )}
      {doing === "delete" && (
        <FormDialog
          title="Delete this comment?"
          submitLabel="Delete"
          danger
          onSubmit={remove}
          onClose={() => setDoing(undefined)}
        >
          <p>
            It goes for good
            {comment.replies.length > 0 && `, with ${formatCount(comment.replies.length, "reply", "replies")}`}. To keep
            it out of sight instead, resolve it.
          </p>
        </FormDialog>
      )}
    </div>
  );
}
