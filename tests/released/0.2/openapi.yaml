openapi: 3.0.3
info:
  title: Mitoweb
  version: '1'
  description: Axes are Z, Y, X and sizes are nanometres. An error has `detail`, and
    may have `fields`.
paths:
  /api/v1/account/password/:
    post:
      operationId: account_password_create
      description: Change one's password, which ends one's other sessions.
      tags:
      - account
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PasswordChangeRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/account/tokens/:
    get:
      operationId: account_tokens_list
      description: Your API tokens, without their secrets.
      tags:
      - account
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Token'
          description: ''
    post:
      operationId: account_tokens_create
      description: Create an API token. Its secret is shown only now.
      tags:
      - account
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TokenRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewToken'
          description: ''
  /api/v1/account/tokens/{id}/:
    delete:
      operationId: account_tokens_destroy
      description: Revoke an API token.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - account
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/analyses/{id}/:
    get:
      operationId: analyses_retrieve
      description: An analysis and its tests.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - analyses
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Analysis'
          description: ''
    delete:
      operationId: analyses_destroy
      description: Put it in the bin.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - analyses
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/analyses/{id}/files/{name}:
    get:
      operationId: analyses_files_retrieve
      description: One file of that ZIP, such as `report.html`, `study.xlsx` or `plots/area_um2.svg`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: name
        schema:
          type: string
        required: true
      tags:
      - analyses
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/analyses/{id}/zip/:
    get:
      operationId: analyses_zip_retrieve
      description: Its report, tables and plots, as `mitoweb study` writes them.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - analyses
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/batches/{id}/:
    get:
      operationId: batches_retrieve
      description: A batch, as a job of the kind `batch`. Its result counts its `jobs`,
        and lists the first 100 `failures`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - batches
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/batches/{id}/cancel/:
    post:
      operationId: batches_cancel_create
      description: Cancel its unfinished jobs. One's own batch or, as a reviewer or
        owner, anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - batches
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/batches/{id}/retry/:
    post:
      operationId: batches_retry_create
      description: Queue again those of its jobs that did not succeed. One's own batch
        or, as a reviewer or owner, anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - batches
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/bin/:
    get:
      operationId: bin_list
      description: What has been deleted in one's projects, newest first.
      tags:
      - bin
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Deletion'
          description: ''
  /api/v1/bin/{id}/:
    delete:
      operationId: bin_destroy
      description: Remove it for good, and free its disk space.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - bin
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/bin/{id}/restore/:
    post:
      operationId: bin_restore_create
      description: 'Take it out of the bin: what one deleted oneself or, as a reviewer,
        anything but a project.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - bin
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/comments/{id}/:
    get:
      operationId: comments_retrieve
      description: A comment, and the instance that it is about now.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - comments
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LocatedComment'
          description: ''
    patch:
      operationId: comments_partial_update
      description: Resolve it, or open it again.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - comments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedResolutionRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Comment'
          description: ''
    delete:
      operationId: comments_destroy
      description: Remove it with its replies. Others' words can be removed only by
        a reviewer or an owner.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - comments
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/comments/{id}/replies/:
    post:
      operationId: comments_replies_create
      description: Reply to a comment.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - comments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReplyRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Reply'
          description: ''
  /api/v1/demo/:
    post:
      operationId: demo_create
      description: Make a project, and start the job that fills it with a synthetic
        volume, its labels and two regions.
      tags:
      - demo
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/evaluations/{id}/:
    get:
      operationId: evaluations_retrieve
      description: Every score. docs/metrics.md defines them.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - evaluations
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Evaluation'
          description: ''
    delete:
      operationId: evaluations_destroy
      description: Put it in the bin.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - evaluations
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/evaluations/{id}/instances/:
    get:
      operationId: evaluations_instances_list
      description: A row for each true instance and each predicted one without a match.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: only
        schema:
          enum:
          - matched
          - missed
          - 'false'
          - split
          - merged
          type: string
          x-spec-enum-id: 8960e063c6f7d632
          minLength: 1
        description: |-
          * `matched` - matched
          * `missed` - missed
          * `false` - false
          * `split` - split
          * `merged` - merged
      - in: query
        name: ordering
        schema:
          enum:
          - status
          - -status
          - truth_id
          - -truth_id
          - prediction_id
          - -prediction_id
          - iou
          - -iou
          - voxels
          - -voxels
          - confidence
          - -confidence
          - z
          - -z
          type: string
          x-spec-enum-id: acec6cf79d12cd26
          minLength: 1
        description: |-
          * `status` - status
          * `-status` - -status
          * `truth_id` - truth_id
          * `-truth_id` - -truth_id
          * `prediction_id` - prediction_id
          * `-prediction_id` - -prediction_id
          * `iou` - iou
          * `-iou` - -iou
          * `voxels` - voxels
          * `-voxels` - -voxels
          * `confidence` - confidence
          * `-confidence` - -confidence
          * `z` - z
          * `-z` - -z
      tags:
      - evaluations
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEvaluatedInstanceList'
          description: ''
  /api/v1/evaluations/{id}/instances/csv/:
    get:
      operationId: evaluations_instances_csv_retrieve
      description: The evaluation's instances, as a CSV table.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: only
        schema:
          enum:
          - matched
          - missed
          - 'false'
          - split
          - merged
          type: string
          x-spec-enum-id: 8960e063c6f7d632
          minLength: 1
        description: |-
          * `matched` - matched
          * `missed` - missed
          * `false` - false
          * `split` - split
          * `merged` - merged
      - in: query
        name: ordering
        schema:
          enum:
          - status
          - -status
          - truth_id
          - -truth_id
          - prediction_id
          - -prediction_id
          - iou
          - -iou
          - voxels
          - -voxels
          - confidence
          - -confidence
          - z
          - -z
          type: string
          x-spec-enum-id: acec6cf79d12cd26
          minLength: 1
        description: |-
          * `status` - status
          * `-status` - -status
          * `truth_id` - truth_id
          * `-truth_id` - -truth_id
          * `prediction_id` - prediction_id
          * `-prediction_id` - -prediction_id
          * `iou` - iou
          * `-iou` - -iou
          * `voxels` - voxels
          * `-voxels` - -voxels
          * `confidence` - confidence
          * `-confidence` - -confidence
          * `z` - z
          * `-z` - -z
      tags:
      - evaluations
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/evaluations/{id}/report/:
    get:
      operationId: evaluations_report_retrieve
      description: One HTML file with the scores, their plots and where they came
        from.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - evaluations
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/html:
              schema:
                type: string
          description: ''
  /api/v1/exports/{id}/:
    get:
      operationId: exports_retrieve
      description: The file that an export job wrote.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - exports
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/invitations/{id}/:
    delete:
      operationId: invitations_destroy
      description: Withdraw an invitation.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - invitations
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/invitations/accept/:
    post:
      operationId: invitations_accept_create
      description: Use a link. A new account is signed in.
      tags:
      - invitations
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AcceptanceRequest'
        required: true
      security:
      - token: []
      - session: []
      - {}
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Accepted'
          description: ''
  /api/v1/invitations/preview/:
    post:
      operationId: invitations_preview_create
      description: What a link offers, without using it.
      tags:
      - invitations
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InvitationSecretRequest'
        required: true
      security:
      - token: []
      - session: []
      - {}
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvitationPreview'
          description: ''
  /api/v1/jobs/{id}/:
    get:
      operationId: jobs_retrieve
      description: Poll it until its `status` is neither `queued` nor `running`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - jobs
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/jobs/{id}/cancel/:
    post:
      operationId: jobs_cancel_create
      description: Cancel one's own job or, as a reviewer or owner, anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - jobs
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/jobs/{id}/early-looks/:
    post:
      operationId: jobs_early_looks_create
      description: While this job predicts a volume, have its model look at a box
        of one slice first. That is only a preview.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - jobs
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewLivePreviewRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EarlyLook'
          description: ''
  /api/v1/jobs/{id}/early-looks/{errand}/:
    get:
      operationId: jobs_early_looks_retrieve
      description: 'One of your own. Poll it until it has ended: one that is not asked
        after for 15 seconds is dropped.'
      parameters:
      - in: path
        name: errand
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - jobs
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EarlyLook'
          description: ''
  /api/v1/jobs/{id}/points/:
    get:
      operationId: jobs_points_list
      description: 'The figures that the job has reported, in order: a training''s
        loss curve.'
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
          default: 0
        description: The last point's id seen.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - jobs
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Point'
          description: ''
  /api/v1/jobs/{id}/retry/:
    post:
      operationId: jobs_retry_create
      description: |-
        Run a job that did not succeed again: as a new job or, if it is one of a batch, in its place there.

        One's own or, as a reviewer or owner, anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - jobs
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/late-strokes/{id}/:
    get:
      operationId: late_strokes_retrieve
      description: |-
        Its `key`, `tool` and `strokes` can be sent to the layer's edits once the region is unfrozen.

        Its `related_edits` go after it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - late-strokes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WholeLateStroke'
          description: ''
    post:
      operationId: late_strokes_create
      description: Keep unsent edits with it, such as an erasure or a copy of it.
        A key that it has already is passed over.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - late-strokes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RelatedEditsRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LateStroke'
          description: ''
    delete:
      operationId: late_strokes_destroy
      description: Discard one of your late strokes.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - late-strokes
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/layers/{id}/:
    get:
      operationId: layers_retrieve
      description: A label layer or a prediction.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layer'
          description: ''
    patch:
      operationId: layers_partial_update
      description: Rename a layer.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedLayerRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layer'
          description: ''
    delete:
      operationId: layers_destroy
      description: Put it in the bin, with all that belongs to it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/layers/{id}/blank-slices/:
    get:
      operationId: layers_blank_slices_retrieve
      description: 'The slices on which nothing is painted inside a box: from z0,
        y0, x0 up to, and without, z1, y1, x1.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: x0
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        required: true
      - in: query
        name: x1
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        required: true
      - in: query
        name: y0
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        required: true
      - in: query
        name: y1
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        required: true
      - in: query
        name: z0
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        required: true
      - in: query
        name: z1
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BoxContents'
          description: ''
  /api/v1/layers/{id}/comments/:
    get:
      operationId: layers_comments_list
      description: Oldest first, each with its replies.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Comment'
          description: ''
    post:
      operationId: layers_comments_create
      description: Comment on a point or an instance.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewCommentRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Comment'
          description: ''
  /api/v1/layers/{id}/corrections/:
    post:
      operationId: layers_corrections_create
      description: Correct a prediction that is being reviewed into this layer. A
        pending instance is accepted on the way.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CorrectionRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/doubts/:
    get:
      operationId: layers_doubts_retrieve
      description: Where a region's border seems to cut a mitochondrion into two ids,
        and where independent labels differ.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Doubts'
          description: ''
    post:
      operationId: layers_doubts_create
      description: 'Dismiss one: the two are apart, or that version is wrong. Answers
        with those that are left.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/OneDoubtRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Doubts'
          description: ''
  /api/v1/layers/{id}/edits/:
    get:
      operationId: layers_edits_list
      description: The history, newest first. Poll it with `after` to learn of colleagues'
        edits.
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
          default: 0
        description: Only later revisions.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEditList'
          description: ''
    post:
      operationId: layers_edits_create
      description: Give voxels a value.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PaintRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/evaluations/:
    post:
      operationId: layers_evaluations_create
      description: Score this prediction, or these labels, against a label layer.
        The job's result has the `evaluation`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewEvaluationRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/layers/{id}/exports/:
    post:
      operationId: layers_exports_create
      description: Start the job that writes the layer to a file. Its result has `file`,
        `size` and `download`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ExportRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/layers/{id}/guesses/:
    get:
      operationId: layers_guesses_retrieve
      description: The instances that a round's prediction filled in, outside the
        complete regions.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Guesses'
          description: ''
  /api/v1/layers/{id}/hand-out/:
    post:
      operationId: layers_hand_out_create
      description: Make regions for people to label and submit.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/HandOutRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/layers/{id}/ids/:
    post:
      operationId: layers_ids_create
      description: Reserve ids for new instances. Nobody else is given the same ones.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/IdCountRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Ids'
          description: ''
  /api/v1/layers/{id}/instances/:
    get:
      operationId: layers_instances_list
      description: The layer's instances, with their sizes and boxes.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: ordering
        schema:
          enum:
          - id
          - -id
          - voxels
          - -voxels
          - first_slice
          - -first_slice
          - slices
          - -slices
          type: string
          x-spec-enum-id: 663336ea9ed3f946
          default: id
          minLength: 1
        description: |-
          * `id` - id
          * `-id` - -id
          * `voxels` - voxels
          * `-voxels` - -voxels
          * `first_slice` - first_slice
          * `-first_slice` - -first_slice
          * `slices` - slices
          * `-slices` - -slices
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedInstanceList'
          description: ''
  /api/v1/layers/{id}/instances/{label}/:
    get:
      operationId: layers_instances_retrieve
      description: One instance, with a point inside it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: label
        schema:
          type: integer
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LocatedInstance'
          description: ''
  /api/v1/layers/{id}/instances/{label}/centreline/:
    get:
      operationId: layers_instances_centreline_retrieve
      description: The line along which the instance's length is measured.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: label
        schema:
          type: integer
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Centreline'
          description: ''
  /api/v1/layers/{id}/instances/{label}/mesh/:
    get:
      operationId: layers_instances_mesh_retrieve
      description: 'Little-endian: uint32 counts of vertices and of triangles, float32
        Z, Y, X in voxels, uint32 triangles.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: label
        schema:
          type: integer
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/layers/{id}/instances/joined/:
    get:
      operationId: layers_instances_joined_list
      description: The instances that measuring the whole volume joins to another,
        across a bad section.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/JoinedInstance'
          description: ''
  /api/v1/layers/{id}/late-strokes/:
    get:
      operationId: layers_late_strokes_list
      description: Your strokes in this layer that came too late for a frozen region.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/LateStroke'
          description: ''
  /api/v1/layers/{id}/live-previews/:
    post:
      operationId: layers_live_previews_create
      description: Have a quick forest learn from the layer's strokes, and find the
        mitochondria in a box.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewLivePreviewRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LivePreview'
          description: ''
  /api/v1/layers/{id}/live-previews/{errand}/:
    get:
      operationId: layers_live_previews_retrieve
      description: 'One of your own. Poll it until it has ended: one that is not asked
        after for 15 seconds is dropped.'
      parameters:
      - in: path
        name: errand
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LivePreview'
          description: ''
  /api/v1/layers/{id}/live-previews/object/:
    post:
      operationId: layers_live_previews_object_create
      description: Have the same forest find one whole object, on its slice or in
        3D.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewLiveObjectRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LivePreview'
          description: ''
  /api/v1/layers/{id}/maps/:
    get:
      operationId: layers_maps_retrieve
      description: 'The names of a prediction''s maps: `probability`, then any others
        that its method gives.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Maps'
          description: ''
  /api/v1/layers/{id}/maps/{name}/{plane}/{level}/{index}/{row}/{column}/:
    get:
      operationId: layers_maps_tile_retrieve
      description: 'One of a prediction''s maps, one byte for each pixel: 255 is certain.'
      parameters:
      - in: path
        name: column
        schema:
          type: integer
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: index
        schema:
          type: integer
        required: true
      - in: path
        name: level
        schema:
          type: integer
        required: true
      - in: path
        name: name
        schema:
          type: string
        required: true
      - in: path
        name: plane
        schema:
          type: string
        required: true
      - in: path
        name: row
        schema:
          type: integer
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/layers/{id}/measurements/:
    post:
      operationId: layers_measurements_create
      description: Measure the layer's instances as they are now. The job's result
        has the `measurement`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewMeasurementRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/layers/{id}/meshes/:
    post:
      operationId: layers_meshes_create
      description: Export a surface or a centreline for each instance. The job's result
        has the `download`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MeshExportRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/layers/{id}/operations/add-object/:
    post:
      operationId: layers_operations_add_object_create
      description: Add an outline, or an object of the live preview. It leaves frozen
        regions and people's labels as they are, and continues an instance that it
        overlaps.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AddObjectRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AddedObject'
          description: ''
  /api/v1/layers/{id}/operations/clear-prefill/:
    post:
      operationId: layers_operations_clear_prefill_create
      description: Erase a prefill's unchecked guesses.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ClearPrefillRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/copy-slice/:
    post:
      operationId: layers_operations_copy_slice_create
      description: Copy profiles to another slice.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CopySliceRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/delete/:
    post:
      operationId: layers_operations_delete_create
      description: Erase whole instances.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DeleteRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/fill-holes/:
    post:
      operationId: layers_operations_fill_holes_create
      description: Fill what an instance's outlines enclose.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FillHolesRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/flood-fill/:
    post:
      operationId: layers_operations_flood_fill_create
      description: Fill a connected area of one plane.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FloodFillRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/follow-outline/:
    post:
      operationId: layers_operations_follow_outline_create
      description: Add an outline, followed in 3D. It leaves frozen regions and people's
        labels as they are, and continues an instance that it overlaps.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FollowOutlineRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AddedObject'
          description: ''
  /api/v1/layers/{id}/operations/grow/:
    post:
      operationId: layers_operations_grow_create
      description: Grow an instance into unpainted voxels.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MorphRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/interpolate/:
    post:
      operationId: layers_operations_interpolate_create
      description: Fill the slices between drawn ones.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/OneInstanceRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/merge/:
    post:
      operationId: layers_operations_merge_create
      description: Give several instances one id.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MergeRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/remove-object/:
    post:
      operationId: layers_operations_remove_object_create
      description: Erase one connected cross-section.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RemoveObjectRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/shrink/:
    post:
      operationId: layers_operations_shrink_create
      description: Take a rim off an instance.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MorphRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/smooth/:
    post:
      operationId: layers_operations_smooth_create
      description: Round off an instance's bumps and dents.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MorphRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/split-parts/:
    post:
      operationId: layers_operations_split_parts_create
      description: Give each connected part its own id.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/OneInstanceRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/split-seeds/:
    post:
      operationId: layers_operations_split_seeds_create
      description: Divide an instance by seeds or a line.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SplitSeedsRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/operations/take-object/:
    post:
      operationId: layers_operations_take_object_create
      description: Add an instance of another layer. It leaves frozen regions and
        people's labels as they are, and continues an instance that it overlaps.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TakeObjectRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AddedObject'
          description: ''
  /api/v1/layers/{id}/own-actions/:
    get:
      operationId: layers_own_actions_list
      description: The last 1,000 things that you did in this layer, oldest first.
        What a round wrote is not among them.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/OwnAction'
          description: ''
  /api/v1/layers/{id}/regions/:
    get:
      operationId: layers_regions_list
      description: The layer's regions, by number.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Region'
          description: ''
    post:
      operationId: layers_regions_create
      description: Mark a region in one step, with no review.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RegionRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/layers/{id}/restore/:
    post:
      operationId: layers_restore_create
      description: Make the layer as it was at a revision. This is a new edit, and
        can be undone.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RestoreRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/reviews/:
    post:
      operationId: layers_reviews_create
      description: 'Start to review a prediction. The result has the `review`: an
        earlier one, if into the same `labels`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewReviewRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/layers/{id}/settle/:
    post:
      operationId: layers_settle_create
      description: Join seams or instances, also in frozen regions, whose approvals
        stay. Or take one version of a place.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SettlementRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/slices/:
    get:
      operationId: layers_slices_retrieve
      description: The slices on which anything is painted.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Slices'
          description: ''
  /api/v1/layers/{id}/tiles/{plane}/{level}/{index}/{row}/{column}/:
    get:
      operationId: layers_tiles_retrieve
      description: |-
        The painted runs of a tile, flattened by rows, as little-endian uint32 (start, length, id).

        Id 0 is "not mitochondrion". The tile holds every edit up to the header `X-Revision`, and perhaps later ones.
      parameters:
      - in: path
        name: column
        schema:
          type: integer
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: index
        schema:
          type: integer
        required: true
      - in: path
        name: level
        schema:
          type: integer
        required: true
      - in: path
        name: plane
        schema:
          type: string
        required: true
      - in: query
        name: revision
        schema:
          type: integer
          minimum: 0
        description: The layer as it was then.
      - in: path
        name: row
        schema:
          type: integer
        required: true
      tags:
      - layers
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/layers/{id}/undo/:
    post:
      operationId: layers_undo_create
      description: Take back one of your edits, on the voxels that nobody has written
        since. To redo, undo the undo.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UndoRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Edit'
          description: ''
  /api/v1/layers/{id}/undo-regions/:
    post:
      operationId: layers_undo_regions_create
      description: Take back one of your actions on regions, unless they have changed
        since. To redo, undo the undo.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - layers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RegionUndoRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OwnAction'
          description: ''
  /api/v1/links/{id}/:
    delete:
      operationId: links_destroy
      description: Revoke one's own link or, as a reviewer or owner, anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - links
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/measurements/{id}/:
    get:
      operationId: measurements_retrieve
      description: A measurement and its summary.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - measurements
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Measurement'
          description: ''
    delete:
      operationId: measurements_destroy
      description: Put it in the bin.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - measurements
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/measurements/{id}/columns/{name}/:
    get:
      operationId: measurements_columns_retrieve
      description: One column of every instance, for a plot.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: name
        schema:
          type: string
        required: true
      - in: query
        name: ordering
        schema:
          type: string
          minLength: 1
          default: id
        description: A column's name, after a minus for falling order.
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - measurements
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  type: number
                  nullable: true
          description: ''
  /api/v1/measurements/{id}/instances/:
    get:
      operationId: measurements_instances_list
      description: A row for each instance, with the measurement's `columns`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: ordering
        schema:
          type: string
          minLength: 1
          default: id
        description: A column's name, after a minus for falling order.
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - measurements
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMeasuredInstanceList'
          description: ''
  /api/v1/measurements/{id}/instances/csv/:
    get:
      operationId: measurements_instances_csv_retrieve
      description: 'The table: a row for each instance.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: ordering
        schema:
          type: string
          minLength: 1
          default: id
        description: A column's name, after a minus for falling order.
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - measurements
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/measurements/{id}/report/:
    get:
      operationId: measurements_report_retrieve
      description: One HTML file with the distributions, their plots and where they
        came from.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - measurements
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/html:
              schema:
                type: string
          description: ''
  /api/v1/members/{id}/:
    patch:
      operationId: members_partial_update
      description: Change a member's role. A viewer's unfinished regions go to the
        pool.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - members
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedMemberRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Member'
          description: ''
    delete:
      operationId: members_destroy
      description: Take a member out of the project. Their unfinished regions go to
        the pool, and their share links end.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - members
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/methods/:
    get:
      operationId: methods_list
      description: Every method, with its presets and options.
      tags:
      - methods
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Method'
          description: ''
  /api/v1/models/{id}/:
    get:
      operationId: models_retrieve
      description: A model, with its settings and how its training went.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: 'Leave `sources` empty: `models/{id}/sources/` pages them.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - models
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
          description: ''
    patch:
      operationId: models_partial_update
      description: Rename a model.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: 'Leave `sources` empty: `models/{id}/sources/` pages them.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - models
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedModelRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
          description: ''
    delete:
      operationId: models_destroy
      description: Put it in the bin, with its predictions and evaluations. Labels
        that came from those stay.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - models
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/models/{id}/exports/:
    post:
      operationId: models_exports_create
      description: Start the job that writes the images and labels that it learned
        from. Its result has the `download`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - models
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/models/{id}/file/:
    get:
      operationId: models_file_retrieve
      description: The model as a file, for another project or for `mitoweb predict`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - models
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/models/{id}/predictions/:
    post:
      operationId: models_predictions_create
      description: Start a job for each volume, all in one `batch`. Its result has
        the `prediction`, which is also a layer.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - models
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewPredictionsRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/models/{id}/sources/:
    get:
      operationId: models_sources_list
      description: The layers that the model learned from.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      tags:
      - models
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedTrainingSourceList'
          description: ''
  /api/v1/predictions/{id}/:
    get:
      operationId: predictions_retrieve
      description: A prediction, with its model and settings.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - predictions
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Prediction'
          description: ''
  /api/v1/predictions/{id}/uncertain-places/:
    get:
      operationId: predictions_uncertain_places_list
      description: Up to 200 places outside the test regions where the model is least
        sure, the least first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: labels
        schema:
          type: string
          format: uuid
        description: Leave out this label layer's complete regions.
      tags:
      - predictions
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/UncertainPlace'
          description: ''
  /api/v1/predictions/{id}/variants/:
    post:
      operationId: predictions_variants_create
      description: Make a new prediction with another threshold or smallest size,
        without running the model again.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - predictions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/VariantRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/:
    get:
      operationId: projects_list
      description: Your projects, newest first.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Project'
          description: ''
    post:
      operationId: projects_create
      description: Create a project, with you as its owner.
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ProjectRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Project'
          description: ''
  /api/v1/projects/{id}/:
    get:
      operationId: projects_retrieve
      description: A project, and your role in it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Project'
          description: ''
    patch:
      operationId: projects_partial_update
      description: Change a project's name or description, or who may make share links.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedProjectRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Project'
          description: ''
    delete:
      operationId: projects_destroy
      description: Put it in the bin, with all that belongs to it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/projects/{id}/analyses/:
    get:
      operationId: projects_analyses_list
      description: The project's analyses, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedAnalysisSummaryList'
          description: ''
    post:
      operationId: projects_analyses_create
      description: Compare the groups, by the latest measurement of each source. The
        job's result has the `analysis`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StudySettingsRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/{id}/care/:
    get:
      operationId: projects_care_list
      description: 'For each person who has labelled: what was sent back, their agreement,
        their prefills and their time.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Care'
          description: ''
  /api/v1/projects/{id}/dashboard/:
    get:
      operationId: projects_dashboard_retrieve
      description: Progress by state and by person, and recent activity.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Dashboard'
          description: ''
  /api/v1/projects/{id}/evaluations/:
    get:
      operationId: projects_evaluations_list
      description: The project's evaluations, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: layer
        schema:
          type: string
          format: uuid
        description: Only those of this layer or prediction.
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: model
        schema:
          type: string
          format: uuid
        description: Only those of this model's predictions.
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: volume
        schema:
          type: string
          format: uuid
        description: Only those of this volume.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedEvaluationSummaryList'
          description: ''
  /api/v1/projects/{id}/evaluations/csv/:
    get:
      operationId: projects_evaluations_csv_retrieve
      description: A row for each evaluation, with every single-number score.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: layer
        schema:
          type: string
          format: uuid
        description: Only those of this layer or prediction.
      - in: query
        name: model
        schema:
          type: string
          format: uuid
        description: Only those of this model's predictions.
      - in: query
        name: volume
        schema:
          type: string
          format: uuid
        description: Only those of this volume.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/projects/{id}/exports/:
    post:
      operationId: projects_exports_create
      description: Start the job that writes the project, or parts of it, to one archive.
        Its result has the `download`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ProjectExportRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/{id}/first-steps/:
    get:
      operationId: projects_first_steps_retrieve
      description: Which of the steps to a first result have been taken.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FirstSteps'
          description: ''
  /api/v1/projects/{id}/group-comparison/:
    get:
      operationId: projects_group_comparison_retrieve
      description: Compare the volumes' groups, with the volume as the unit.
      parameters:
      - in: query
        name: dimensions
        schema:
          type: integer
          maximum: 3
          minimum: 2
        description: 'With `mixed_dimensions`: which volumes to compare.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: quantity
        schema:
          type: string
          nullable: true
          minLength: 1
        description: One of `quantities`.
      - in: query
        name: statistic
        schema:
          enum:
          - median
          - mean
          type: string
          x-spec-enum-id: 3f7a95f8f8761765
          default: median
          minLength: 1
        description: |-
          Over a volume's instances.

          * `median` - median
          * `mean` - mean
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Comparison'
          description: ''
  /api/v1/projects/{id}/group-comparison/csv/:
    get:
      operationId: projects_group_comparison_csv_retrieve
      description: A row for each volume.
      parameters:
      - in: query
        name: dimensions
        schema:
          type: integer
          maximum: 3
          minimum: 2
        description: 'With `mixed_dimensions`: which volumes to compare.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: quantity
        schema:
          type: string
          nullable: true
          minLength: 1
        description: One of `quantities`.
      - in: query
        name: statistic
        schema:
          enum:
          - median
          - mean
          type: string
          x-spec-enum-id: 3f7a95f8f8761765
          default: median
          minLength: 1
        description: |-
          Over a volume's instances.

          * `median` - median
          * `mean` - mean
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/projects/{id}/group-comparison/instances/csv/:
    get:
      operationId: projects_group_comparison_instances_csv_retrieve
      description: A row for each instance in each volume's source, with its volume
        and group.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: whole_only
        schema:
          type: boolean
          default: false
        description: Leave out instances that touch the volume's edge.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/projects/{id}/invitations/:
    get:
      operationId: projects_invitations_list
      description: The invitations that can still be used.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Invitation'
          description: ''
    post:
      operationId: projects_invitations_create
      description: Make a link that works once, for seven days.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InvitationRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewInvitation'
          description: ''
  /api/v1/projects/{id}/jobs/:
    get:
      operationId: projects_jobs_list
      description: The project's jobs, newest first.
      parameters:
      - in: query
        name: batch
        schema:
          type: string
          format: uuid
        description: Only the jobs of this batch.
      - in: query
        name: grouped
        schema:
          type: boolean
          default: false
        description: Each batch as one row, as `batches/{id}/` gives it.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: kind
        schema:
          type: string
          minLength: 1
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: unfinished
        schema:
          type: boolean
          default: false
        description: Only jobs that wait or run.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedJobList'
          description: ''
  /api/v1/projects/{id}/label-sets/:
    get:
      operationId: projects_label_sets_list
      description: The project's label layers, and what each offers for training and
        testing.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: volume
        schema:
          type: string
          format: uuid
        description: Only this volume's.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/LabelSet'
          description: ''
  /api/v1/projects/{id}/layers/:
    get:
      operationId: projects_layers_list
      description: The label layers and predictions of all the project's volumes,
        newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedLayerList'
          description: ''
  /api/v1/projects/{id}/learning-plan/:
    get:
      operationId: projects_learning_plan_retrieve
      description: How the project's rounds are run, and its current model.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LearningPlan'
          description: ''
    patch:
      operationId: projects_learning_plan_partial_update
      description: A round that is running keeps the settings that it began with.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedLearningPlanRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LearningPlan'
          description: ''
  /api/v1/projects/{id}/leave/:
    post:
      operationId: projects_leave_create
      description: Stop being a member. Your work stays, your unfinished regions go
        to the pool, and your share links end.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/projects/{id}/links/:
    get:
      operationId: projects_links_list
      description: The read-only links to all the project's volumes that have not
        expired.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedLinkList'
          description: ''
  /api/v1/projects/{id}/measurements/:
    get:
      operationId: projects_measurements_list
      description: The project's measurements, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: layer
        schema:
          type: string
          format: uuid
        description: Only those of this layer or prediction.
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: model
        schema:
          type: string
          format: uuid
        description: Only those of this model's predictions.
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: volume
        schema:
          type: string
          format: uuid
        description: Only those of this volume.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedMeasurementList'
          description: ''
    post:
      operationId: projects_measurements_create
      description: Measure many layers. The answer is their batch or, for one layer,
        its job.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewMeasurementsRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/{id}/members/:
    get:
      operationId: projects_members_list
      description: The project's members and their roles.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Member'
          description: ''
    post:
      operationId: projects_members_create
      description: Add someone who has an account.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewMemberRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Member'
          description: ''
  /api/v1/projects/{id}/model-scores/:
    get:
      operationId: projects_model_scores_list
      description: The test score of each model that has been evaluated on labels
        that it did not train on.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/ModelScore'
          description: ''
  /api/v1/projects/{id}/models/:
    get:
      operationId: projects_models_list
      description: The project's models, newest first.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: 'Leave `sources` empty: `models/{id}/sources/` pages them.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Model'
          description: ''
    post:
      operationId: projects_models_create
      description: Upload a model file.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/ModelUploadRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
          description: ''
  /api/v1/projects/{id}/predictions/:
    get:
      operationId: projects_predictions_list
      description: The project's predictions, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: implausible
        schema:
          type: boolean
          default: false
        description: Only those with `cautions`.
      - in: query
        name: layer
        schema:
          type: string
          format: uuid
        description: Only those of this layer or prediction.
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: model
        schema:
          type: string
          format: uuid
        description: Only those of this model's predictions.
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: volume
        schema:
          type: string
          format: uuid
        description: Only those of this volume.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedPredictionList'
          description: ''
  /api/v1/projects/{id}/regions/:
    get:
      operationId: projects_regions_list
      description: The regions of all the project's layers. Each person's twin is
        listed until its reference is approved.
      parameters:
      - in: query
        name: assignee
        schema:
          type: integer
          maximum: 2147483647
          minimum: 0
        description: A user's id.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: state
        schema:
          enum:
          - marked
          - open
          - in_progress
          - submitted
          - changes_requested
          - approved
          - skipped
          - independent
          - disputed
          type: string
          x-spec-enum-id: ba755c1738395378
          minLength: 1
        description: |-
          * `marked` - Marked in one step, and never handed out
          * `open` - Open
          * `in_progress` - In Progress
          * `submitted` - Submitted
          * `changes_requested` - Changes Requested
          * `approved` - Approved
          * `skipped` - Skipped
          * `independent` - Several people are labelling it, hidden from each other
          * `disputed` - Their labels have been compared, and a reviewer is to settle it
      - in: query
        name: to_review
        schema:
          type: boolean
          default: false
        description: Only those that wait for a reviewer.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedListedRegionList'
          description: ''
  /api/v1/projects/{id}/review-policy/:
    get:
      operationId: projects_review_policy_retrieve
      description: Whether regions count only once they are approved.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Policy'
          description: ''
    patch:
      operationId: projects_review_policy_partial_update
      description: Set whether regions count only once they are approved.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedPolicyRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Policy'
          description: ''
  /api/v1/projects/{id}/review-queue/:
    get:
      operationId: projects_review_queue_retrieve
      description: The images to review, and how far that has got. It names none of
        them.
      parameters:
      - in: query
        name: blind
        schema:
          type: boolean
          default: false
        description: Shuffle the images, in the same way each time.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReviewQueue'
          description: ''
  /api/v1/projects/{id}/reviews/:
    get:
      operationId: projects_reviews_list
      description: The project's reviews of predictions, newest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: layer
        schema:
          type: string
          format: uuid
        description: Only those of this layer or prediction.
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: model
        schema:
          type: string
          format: uuid
        description: Only those of this model's predictions.
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: volume
        schema:
          type: string
          format: uuid
        description: Only those of this volume.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedReviewList'
          description: ''
    post:
      operationId: projects_reviews_create
      description: Start to review each volume's newest prediction by a model, where
        it has none. Several make a batch.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ModelToReviewRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/{id}/rounds/:
    get:
      operationId: projects_rounds_list
      description: Every round, and how the test score has gone.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: List a batch of `jobs` as one, and only the first two `predictions`.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RoundList'
          description: ''
    post:
      operationId: projects_rounds_create
      description: Start a round by the project's plan. If one is running, that one
        is the answer, with status 200.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: List a batch of `jobs` as one, and only the first two `predictions`.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Round'
          description: ''
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Round'
          description: ''
  /api/v1/projects/{id}/sample-sheet/:
    post:
      operationId: projects_sample_sheet_create
      description: What a sample sheet says of each volume. Nothing is changed.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SheetFileRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SampleSheet'
          description: ''
  /api/v1/projects/{id}/scale-bars/:
    get:
      operationId: projects_scale_bars_retrieve
      description: The burnt-in scale bars that have been found.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScaleBars'
          description: ''
    post:
      operationId: projects_scale_bars_create
      description: Start the job that searches the volumes that have not been.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/{id}/seams/:
    get:
      operationId: projects_seams_list
      description: The layers that have open seams.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/LayerSeams'
          description: ''
  /api/v1/projects/{id}/server-files/:
    get:
      operationId: projects_server_files_retrieve
      description: Look into the server folders that are open to imports. With no
        path, list those folders.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: path
        schema:
          type: string
          default: ''
          maxLength: 4000
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ServerListing'
          description: ''
  /api/v1/projects/{id}/side-by-side/:
    get:
      operationId: projects_side_by_side_list
      description: The project's evaluations, compared where they scored the same
        voxels against the same labels.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/SideBySide'
          description: ''
  /api/v1/projects/{id}/sources/:
    get:
      operationId: projects_sources_list
      description: 'Each volume''s source of results: the layer that stands for it
        when groups are compared.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Source'
          description: ''
  /api/v1/projects/{id}/starter/:
    post:
      operationId: projects_starter_create
      description: The starter as one of the project's models, to predict with or
        to start from. It is added if need be.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
          description: ''
  /api/v1/projects/{id}/study/:
    get:
      operationId: projects_study_retrieve
      description: What an analysis with these settings would compare, and what it
        still needs.
      parameters:
      - in: query
        name: compare
        schema:
          type: string
          minLength: 1
        description: The factor whose values are the groups.
      - in: query
        name: dimensions
        schema:
          type: integer
          maximum: 3
          minimum: 2
        description: 'Where there are both: 2D images, or 3D volumes.'
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: statistic
        schema:
          enum:
          - mean
          - median
          type: string
          x-spec-enum-id: 3f7a95f8f8761765
          default: mean
          minLength: 1
        description: |-
          Over a unit's mitochondria.

          * `mean` - mean
          * `median` - median
      - in: query
        name: unit
        schema:
          type: string
        description: The factor that is the unit of the tests; empty for each image.
          By default one such as `animal`.
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Study'
          description: ''
  /api/v1/projects/{id}/trainings/:
    post:
      operationId: projects_trainings_create
      description: Train on the labels as they are now. The job's result has the `model`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TrainingRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/projects/{id}/uploads/:
    get:
      operationId: projects_uploads_list
      description: 'One''s own uploads with files still to import: masks kept by `keep_masks`,
        or the rest of a `batch`.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Upload'
          description: ''
    post:
      operationId: projects_uploads_create
      description: Announce files, or name a place in a server folder. Announcing
        the same files again resumes their upload.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewUploadRequest'
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Upload'
          description: ''
  /api/v1/projects/{id}/volumes/:
    get:
      operationId: projects_volumes_list
      description: The project's volumes, oldest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/VolumeSummary'
          description: ''
    patch:
      operationId: projects_volumes_partial_update
      description: Set the factors or the voxel sizes of many volumes. The answer
        is the whole list.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - projects
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedVolumeChangesRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/VolumeSummary'
          description: ''
  /api/v1/regions/{id}/:
    get:
      operationId: regions_retrieve
      description: A region that one marked oneself or, for a reviewer or owner, any.
        Its labels are not touched.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
    patch:
      operationId: regions_partial_update
      description: A region that one marked oneself or, for a reviewer or owner, any.
        Its labels are not touched.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedRegionRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
    delete:
      operationId: regions_destroy
      description: A region that one marked oneself or, for a reviewer or owner, any.
        Its labels are not touched.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/regions/{id}/approve/:
    post:
      operationId: regions_approve_create
      description: Approve its voxels as they are at `revision`. Refused if they have
        changed since.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ApprovalRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/assign/:
    post:
      operationId: regions_assign_create
      description: Give unfinished work to someone else, or to the pool.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AssignmentRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/compare/:
    post:
      operationId: regions_compare_create
      description: Stop waiting for the people who label it independently, and compare
        what has been submitted.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/regions/{id}/events/:
    get:
      operationId: regions_events_list
      description: Every step that has been taken, oldest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Event'
          description: ''
  /api/v1/regions/{id}/reopen/:
    post:
      operationId: regions_reopen_create
      description: Put a skipped region into the pool.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StepRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/request-changes/:
    post:
      operationId: regions_request_changes_create
      description: Unfreeze it and send it back to its annotator.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StepRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/skip/:
    post:
      operationId: regions_skip_create
      description: Give it up, with a reason.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StepRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/start/:
    post:
      operationId: regions_start_create
      description: Take up a region of one's own or from the pool.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StepRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/submit/:
    post:
      operationId: regions_submit_create
      description: Say that every mitochondrion in it is painted. This freezes it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StepRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/regions/{id}/withdraw/:
    post:
      operationId: regions_withdraw_create
      description: Take a submission back, to go on labelling.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - regions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StepRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Region'
          description: ''
  /api/v1/reviews/{id}/:
    get:
      operationId: reviews_retrieve
      description: A review of a prediction.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Review'
          description: ''
    delete:
      operationId: reviews_destroy
      description: Put it in the bin. The labels that it wrote stay.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/reviews/{id}/batches/:
    post:
      operationId: reviews_batches_create
      description: Judge many at once, or undo that. The job's result counts the verdicts
        `changed` and `refused`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reviews
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/reviews/{id}/candidates/:
    get:
      operationId: reviews_candidates_list
      description: The instances to judge. Filter by `label` to find where a mitochondrion
        of the label layer came from.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: label
        schema:
          type: integer
          maximum: 4294967296
          minimum: 1
          format: int64
      - name: limit
        required: false
        in: query
        description: Number of results to return per page.
        schema:
          type: integer
      - in: query
        name: max_confidence
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - in: query
        name: max_iou
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - in: query
        name: max_voxels
        schema:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
      - in: query
        name: min_confidence
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - in: query
        name: min_voxels
        schema:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
      - name: offset
        required: false
        in: query
        description: The initial index from which to return the results.
        schema:
          type: integer
      - in: query
        name: only
        schema:
          enum:
          - matched
          - missed
          - 'false'
          - split
          - merged
          type: string
          x-spec-enum-id: 8960e063c6f7d632
          minLength: 1
        description: |-
          * `matched` - matched
          * `missed` - missed
          * `false` - false
          * `split` - split
          * `merged` - merged
      - in: query
        name: ordering
        schema:
          enum:
          - number
          - -number
          - confidence
          - -confidence
          - voxels
          - -voxels
          - iou
          - -iou
          - z
          - -z
          type: string
          x-spec-enum-id: 0f8295da201cbe28
          default: number
          minLength: 1
        description: |-
          * `number` - number
          * `-number` - -number
          * `confidence` - confidence
          * `-confidence` - -confidence
          * `voxels` - voxels
          * `-voxels` - -voxels
          * `iou` - iou
          * `-iou` - -iou
          * `z` - z
          * `-z` - -z
      - in: query
        name: predicted
        schema:
          type: boolean
          default: false
        description: Leave out the true ones that were missed.
      - in: query
        name: verdict
        schema:
          enum:
          - undecided
          - accepted
          - rejected
          - needs_fixing
          type: string
          x-spec-enum-id: f1c40ed4927599e9
          minLength: 1
        description: |-
          * `undecided` - Undecided
          * `accepted` - Accepted
          * `rejected` - Rejected
          * `needs_fixing` - Needs Fixing
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PaginatedCandidateList'
          description: ''
  /api/v1/reviews/{id}/candidates/{number}/:
    get:
      operationId: reviews_candidate_retrieve
      description: One instance, with its verdict.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: number
        schema:
          type: integer
        required: true
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Candidate'
          description: ''
    put:
      operationId: reviews_candidates_update
      description: Give a verdict, in place of one's own or, as a reviewer or owner,
        anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: number
        schema:
          type: integer
        required: true
      tags:
      - reviews
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/VerdictRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Candidate'
          description: ''
  /api/v1/reviews/{id}/candidates/{number}/picture/:
    get:
      operationId: reviews_candidates_picture_retrieve
      description: The candidate in cyan, the true one that it overlaps in amber,
        its neighbour in white, others in lilac.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: number
        schema:
          type: integer
        required: true
      - in: query
        name: outlines
        schema:
          type: boolean
          default: true
      - in: query
        name: width
        schema:
          type: integer
          maximum: 2147483648
          minimum: 16
          format: int64
        description: Of the square shown, in the image's pixels.
      - in: query
        name: z
        schema:
          type: integer
          minimum: 0
        description: 'Default: a slice in which it is large.'
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            image/jpeg:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/reviews/{id}/candidates/csv/:
    get:
      operationId: reviews_candidates_csv_retrieve
      description: The review's verdicts, as a CSV table.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: label
        schema:
          type: integer
          maximum: 4294967296
          minimum: 1
          format: int64
      - in: query
        name: max_confidence
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - in: query
        name: max_iou
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - in: query
        name: max_voxels
        schema:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
      - in: query
        name: min_confidence
        schema:
          type: number
          format: double
          maximum: 1
          minimum: 0
      - in: query
        name: min_voxels
        schema:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
      - in: query
        name: only
        schema:
          enum:
          - matched
          - missed
          - 'false'
          - split
          - merged
          type: string
          x-spec-enum-id: 8960e063c6f7d632
          minLength: 1
        description: |-
          * `matched` - matched
          * `missed` - missed
          * `false` - false
          * `split` - split
          * `merged` - merged
      - in: query
        name: ordering
        schema:
          enum:
          - number
          - -number
          - confidence
          - -confidence
          - voxels
          - -voxels
          - iou
          - -iou
          - z
          - -z
          type: string
          x-spec-enum-id: 0f8295da201cbe28
          default: number
          minLength: 1
        description: |-
          * `number` - number
          * `-number` - -number
          * `confidence` - confidence
          * `-confidence` - -confidence
          * `voxels` - voxels
          * `-voxels` - -voxels
          * `iou` - iou
          * `-iou` - -iou
          * `z` - z
          * `-z` - -z
      - in: query
        name: predicted
        schema:
          type: boolean
          default: false
        description: Leave out the true ones that were missed.
      - in: query
        name: verdict
        schema:
          enum:
          - undecided
          - accepted
          - rejected
          - needs_fixing
          type: string
          x-spec-enum-id: f1c40ed4927599e9
          minLength: 1
        description: |-
          * `undecided` - Undecided
          * `accepted` - Accepted
          * `rejected` - Rejected
          * `needs_fixing` - Needs Fixing
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/reviews/{id}/likely-errors/{number}/:
    put:
      operationId: reviews_likely_errors_update
      description: Say that the prediction is right at this place, or take that back.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: number
        schema:
          type: integer
        required: true
      tags:
      - reviews
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DismissalRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LikelyError'
          description: ''
  /api/v1/reviews/{id}/remaining/:
    get:
      operationId: reviews_remaining_retrieve
      description: What is left to judge, and where the prediction is likely to be
        wrong.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reviews
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Remaining'
          description: ''
    put:
      operationId: reviews_remaining_update
      description: Accept the undecided instances of one slice, and dismiss its likely
        errors.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - reviews
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RestRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RestOutcome'
          description: ''
  /api/v1/rounds/{id}/:
    get:
      operationId: rounds_retrieve
      description: Poll it until its `status` is no longer `running`.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: List a batch of `jobs` as one, and only the first two `predictions`.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - rounds
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Round'
          description: ''
  /api/v1/rounds/{id}/cancel/:
    post:
      operationId: rounds_cancel_create
      description: Stop its jobs. The current model stays, and nothing is handed out.
      parameters:
      - in: query
        name: brief
        schema:
          type: boolean
          default: false
        description: List a batch of `jobs` as one, and only the first two `predictions`.
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - rounds
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Round'
          description: ''
  /api/v1/session/:
    get:
      operationId: session_retrieve
      description: Who is signed in. Also sets the cookie `mitoweb_csrf`, which pages
        send back as `X-CSRFToken`.
      tags:
      - session
      security:
      - token: []
      - session: []
      - {}
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Session'
          description: ''
    post:
      operationId: session_create
      description: Sign in. Only JSON is accepted, which another site's form cannot
        send.
      tags:
      - session
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CredentialsRequest'
        required: true
      security:
      - token: []
      - session: []
      - {}
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Session'
          description: ''
    delete:
      operationId: session_destroy
      description: Sign out.
      tags:
      - session
      security:
      - token: []
      - session: []
      - {}
      responses:
        '204':
          description: No response body
  /api/v1/shared/{secret}/volume.zarr/{key}:
    get:
      operationId: shared_volume.zarr_retrieve
      description: |-
        One key of the OME-Zarr store behind a link. A missing chunk holds only zeros.

        `neuroglancer.json` is a state for Neuroglancer, which opens it at `VIEWER/#!ADDRESS`.
      parameters:
      - in: path
        name: key
        schema:
          type: string
        required: true
      - in: path
        name: secret
        schema:
          type: string
        required: true
      tags:
      - shared
      security:
      - {}
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/status/:
    get:
      operationId: status_retrieve
      description: The site's workers, queues and disk.
      tags:
      - status
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Status'
          description: ''
  /api/v1/uploads/{id}/:
    get:
      operationId: uploads_retrieve
      description: An upload, and how much of each file has arrived.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Upload'
          description: ''
    delete:
      operationId: uploads_destroy
      description: Abandon an upload, and remove its files.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/uploads/{id}/files/{number}/:
    put:
      operationId: uploads_files_update
      description: Send part of a file. Sending a part twice does no harm, and one
        that would leave a hole is not stored.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: number
        schema:
          type: integer
        required: true
      - in: query
        name: offset
        schema:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
          default: 0
        description: Where the chunk starts.
      tags:
      - uploads
      requestBody:
        content:
          application/octet-stream:
            schema:
              type: string
              format: binary
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Received'
          description: ''
  /api/v1/uploads/{id}/import/:
    post:
      operationId: uploads_import_create
      description: Start the job that makes volumes of the files. Its result lists
        them as `volumes`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ImportRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/uploads/{id}/import-mask/:
    post:
      operationId: uploads_import_mask_create
      description: Start the job that makes new layers of the files. Its result lists
        them as `layers`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MaskImportRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/uploads/{id}/import-project/:
    post:
      operationId: uploads_import_project_create
      description: Start the job that adds all that an archive holds to the upload's
        project. Its result lists the `volumes`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/uploads/{id}/preview/:
    get:
      operationId: uploads_preview_retrieve
      description: What the latest preview job found.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
          description: ''
    post:
      operationId: uploads_preview_create
      description: Start a job that looks at the files. If they cannot be used at
        all, it fails and removes the upload.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - uploads
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PreviewAskRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/users/:
    get:
      operationId: users_list
      description: Every account, by name.
      tags:
      - users
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Account'
          description: ''
  /api/v1/users/{id}/disable/:
    post:
      operationId: users_disable_create
      description: End an account's sign-ins, tokens, invitations and share links.
        Its unfinished regions go to the pool.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - users
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DisablingRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Account'
          description: ''
  /api/v1/users/{id}/enable/:
    post:
      operationId: users_enable_create
      description: Let a disabled account sign in again, with its password and its
        projects.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - users
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Account'
          description: ''
  /api/v1/users/{id}/password-reset/:
    post:
      operationId: users_password_reset_create
      description: Give a user a random password, shown once. Their sessions, tokens,
        invitations and share links end.
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - users
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewPassword'
          description: ''
  /api/v1/volumes/{id}/:
    get:
      operationId: volumes_retrieve
      description: A volume's shape, voxel size and levels.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Volume'
          description: ''
    patch:
      operationId: volumes_partial_update
      description: Rename the volume, set its group, or correct its voxel size.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedVolumeRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Volume'
          description: ''
    delete:
      operationId: volumes_destroy
      description: Put it in the bin, with all that belongs to it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/volumes/{id}/crop/:
    get:
      operationId: volumes_crop_retrieve
      description: A rectangle of the middle slice, halved until it is at most 2,048
        pixels wide and high.
      parameters:
      - in: query
        name: bottom
        schema:
          type: integer
          maximum: 2147483648
          minimum: 0
          format: int64
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: left
        schema:
          type: integer
          maximum: 2147483648
          minimum: 0
          format: int64
        required: true
      - in: query
        name: right
        schema:
          type: integer
          maximum: 2147483648
          minimum: 0
          format: int64
        required: true
      - in: query
        name: top
        schema:
          type: integer
          maximum: 2147483648
          minimum: 0
          format: int64
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            image/jpeg:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/volumes/{id}/derive/:
    post:
      operationId: volumes_derive_create
      description: Start the job that makes a cropped, aligned or binned copy, with
        its layers. Its result has the `volume`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DeriveRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/volumes/{id}/exports/:
    post:
      operationId: volumes_exports_create
      description: Write the image to a file, with its voxel size. The job's result
        has the `download`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ImageExportRequest'
      security:
      - token: []
      - session: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
          description: ''
  /api/v1/volumes/{id}/hints/:
    get:
      operationId: volumes_hints_retrieve
      description: Corrections to the volume's tissue and scale.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Hints'
          description: ''
    patch:
      operationId: volumes_hints_partial_update
      description: Change them. Later trainings, predictions, previews and suggestions
        heed them; earlier results stay.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedHintsRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Hints'
          description: ''
  /api/v1/volumes/{id}/layers/:
    get:
      operationId: volumes_layers_list
      description: The volume's label layers and predictions, oldest first.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Layer'
          description: ''
    post:
      operationId: volumes_layers_create
      description: 'Add a label layer: empty, or a copy.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewLayerRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layer'
          description: ''
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Layer'
          description: ''
  /api/v1/volumes/{id}/links/:
    get:
      operationId: volumes_links_list
      description: The volume's read-only links that have not expired.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                type: array
                items:
                  $ref: '#/components/schemas/Link'
          description: ''
    post:
      operationId: volumes_links_create
      description: Make an address at which the volume and its layers can be read
        as OME-Zarr, without signing in.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewLinkRequest'
      security:
      - token: []
      - session: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewLink'
          description: ''
  /api/v1/volumes/{id}/neighbours/:
    get:
      operationId: volumes_neighbours_retrieve
      description: The volumes that were imported just before and after it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Neighbours'
          description: ''
  /api/v1/volumes/{id}/outline/:
    post:
      operationId: volumes_outline_create
      description: Find the mitochondrion at a point or in a rough box, with no training.
        Nothing is stored.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RoughBoxRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Outline'
          description: ''
  /api/v1/volumes/{id}/quick-start/:
    get:
      operationId: volumes_quick_start_retrieve
      description: Where you stand in the project's quick start, and what there is
        to see of it in this volume.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/quick-start/apply/:
    post:
      operationId: volumes_quick_start_apply_create
      description: Have the quick model predict every volume that it has not.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuickApplyRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/quick-start/finish/:
    post:
      operationId: volumes_quick_start_finish_create
      description: Mark your square complete for training. Then open the next or,
        from the second on, train.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuickSquareRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/quick-start/guess/:
    post:
      operationId: volumes_quick_start_guess_create
      description: Predict this volume and a few others, unless that has been done.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuickGuessRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/quick-start/skip/:
    post:
      operationId: volumes_quick_start_skip_create
      description: Pass over your square, and open another.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuickSquareRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/quick-start/square/:
    post:
      operationId: volumes_quick_start_square_create
      description: 'Open a square to correct. If the reply has none, an image is being
        predicted for it: ask again.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuickPlaceRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/quick-start/train/:
    post:
      operationId: volumes_quick_start_train_create
      description: Train a quick model from the starter, and have it predict this
        volume.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuickStart'
          description: ''
  /api/v1/volumes/{id}/sections/:
    get:
      operationId: volumes_sections_retrieve
      description: What the check of its sections found, and the volumes that it is
        derived from or into.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: query
        name: z
        schema:
          type: integer
          minimum: 0
        description: Give `unpadded` for this slice, not for all.
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Sections'
          description: ''
  /api/v1/volumes/{id}/side-view/:
    get:
      operationId: volumes_side_view_retrieve
      description: 'The middle row of each slice, first slice on top: its middle 512
        pixels, of at most 400 slices.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            image/jpeg:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/volumes/{id}/source/:
    get:
      operationId: volumes_source_retrieve
      description: The layer that stands for the volume when groups are compared.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Source'
          description: ''
    put:
      operationId: volumes_source_update
      description: Choose the volume's source of results. Measuring other layers does
        not change it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SourceChoiceRequest'
        required: true
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Source'
          description: ''
  /api/v1/volumes/{id}/thumbnail/:
    get:
      operationId: volumes_thumbnail_retrieve
      description: The middle slice, at most 512 pixels wide and high.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            image/jpeg:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/volumes/{id}/tiles/{plane}/{level}/{index}/{row}/{column}/:
    get:
      operationId: volumes_tiles_retrieve
      description: |-
        Up to 512 x 512 little-endian pixels of the volume's `tile_dtype`, row by row.

        `plane` is xy (rows Y, columns X), xz (rows Z, columns X) or yz (rows Z, columns Y). `index` is the position on
        the third axis, in full-resolution voxels.
      parameters:
      - in: path
        name: column
        schema:
          type: integer
        required: true
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: index
        schema:
          type: integer
        required: true
      - in: path
        name: level
        schema:
          type: integer
        required: true
      - in: path
        name: plane
        schema:
          type: string
        required: true
      - in: path
        name: row
        schema:
          type: integer
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/octet-stream:
              schema:
                type: string
                format: binary
          description: ''
  /api/v1/volumes/{id}/tissue/{z}/:
    get:
      operationId: volumes_tissue_retrieve
      description: What is left out of a slice as not tissue. Above 25 million pixels,
        it is found on a smaller copy.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      - in: path
        name: z
        schema:
          type: integer
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SliceTissue'
          description: ''
  /api/v1/volumes/{id}/transforms/:
    get:
      operationId: volumes_transforms_retrieve
      description: How each slice was moved when the volume was aligned, as `mitoweb
        align --transforms` writes it.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - volumes
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            text/csv:
              schema:
                type: string
          description: ''
  /api/v1/work/:
    get:
      operationId: work_retrieve
      description: What waits for you, in all your projects or in one.
      parameters:
      - in: query
        name: project
        schema:
          type: string
          format: uuid
        description: Look only in this project.
      tags:
      - work
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Work'
          description: ''
  /api/v1/work/next/:
    post:
      operationId: work_next_create
      description: 'The region to label now: requested changes first, then your own,
        and then one taken from the pool.'
      tags:
      - work
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NextAskRequest'
      security:
      - token: []
      - session: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Next'
          description: ''
components:
  schemas:
    AcceptanceRequest:
      type: object
      properties:
        secret:
          type: string
          minLength: 1
          description: 'What follows the # in the link.'
          maxLength: 100
        account:
          allOf:
          - $ref: '#/components/schemas/NewAccountRequest'
          description: Leave out to join as the user who is signed in.
      required:
      - secret
    Accepted:
      type: object
      properties:
        user:
          $ref: '#/components/schemas/User'
        project:
          type: string
          format: uuid
          nullable: true
      required:
      - project
      - user
    Account:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        username:
          type: string
          readOnly: true
          description: Required. 150 characters or fewer. Letters, digits and @/./+/-/_
            only.
        name:
          type: string
          readOnly: true
        active:
          type: boolean
          readOnly: true
          description: False once it is disabled.
        sole_owner_of:
          type: integer
          readOnly: true
          description: How many projects have no other active owner.
      required:
      - active
      - id
      - name
      - sole_owner_of
      - username
    AddObjectRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        new_id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
          description: An id that you have reserved, to use if the object is a new
            instance.
        replace:
          type: boolean
          description: Also take the place of a model's guess that it covers, and
            erase that guess's rim.
        runs:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'z, y, x, length, z, y, x, length, ...: runs of voxels along
            X.'
        tool:
          enum:
          - take-object
          - outline
          type: string
          x-spec-enum-id: 0af125b2ee1d85b3
          default: take-object
          description: |-
            For the history.

            * `take-object` - take-object
            * `outline` - outline
        outline:
          allOf:
          - $ref: '#/components/schemas/RoughBoxRequest'
          description: 'In place of `runs`: what to outline.'
        corrects:
          type: array
          items:
            type: string
            format: uuid
          description: The keys of your own earlier outlines of this object, which
            it takes back.
          maxItems: 400
      required:
      - key
    AddedObject:
      type: object
      properties:
        key:
          type: string
          format: uuid
          readOnly: true
        revision:
          type: integer
          readOnly: true
        action:
          type: string
          readOnly: true
        author:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        voxels:
          type: integer
          readOnly: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          nullable: true
          readOnly: true
          description: Around the voxels that changed; null if none did.
        new_ids:
          type: array
          items:
            type: integer
          readOnly: true
        undoes:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        instance_id:
          type: integer
          nullable: true
          readOnly: true
          description: The id that it got, new or not; null if nothing changed.
      required:
      - action
      - author
      - box
      - created_at
      - instance_id
      - key
      - new_ids
      - revision
      - undoes
      - voxels
    Agreement:
      type: object
      properties:
        people:
          type: array
          items:
            type: string
          description: The names of those who submitted.
        agreed:
          type: integer
          description: Objects that all of them have, at an IoU above 0.5.
        disputed:
          type: integer
          description: Places in which they differ.
        jaccard:
          type: number
          format: double
          nullable: true
          description: Of their voxels, as a mean over the pairs.
      required:
      - agreed
      - disputed
      - jaccard
      - people
    Analysis:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        compare:
          type: string
          readOnly: true
          description: The factor whose values are the groups.
        unit:
          type: string
          readOnly: true
          description: 'The factor that is the unit. Empty: each image is.'
        statistic:
          type: string
          readOnly: true
        dimensions:
          type: integer
          readOnly: true
        cautions:
          type: array
          items:
            type: string
          readOnly: true
        methods:
          type: string
          readOnly: true
        captions:
          type: array
          items:
            type: array
            items:
              type: string
          readOnly: true
          description: Pairs of a quantity and what its plot shows.
        comparisons:
          type: array
          items:
            $ref: '#/components/schemas/StudyComparison'
          readOnly: true
      required:
      - captions
      - cautions
      - compare
      - comparisons
      - created_at
      - created_by
      - dimensions
      - id
      - methods
      - project
      - statistic
      - unit
    AnalysisSummary:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        compare:
          type: string
          readOnly: true
          description: The factor whose values are the groups.
        unit:
          type: string
          readOnly: true
          description: 'The factor that is the unit. Empty: each image is.'
        statistic:
          type: string
          readOnly: true
        dimensions:
          type: integer
          readOnly: true
      required:
      - compare
      - created_at
      - created_by
      - dimensions
      - id
      - project
      - statistic
      - unit
    Answer:
      type: object
      properties:
        value:
          type: string
        label:
          type: string
      required:
      - label
      - value
    ApprovalRequest:
      type: object
      properties:
        note:
          type: string
          maxLength: 5000
        revision:
          type: integer
          maximum: 2147483647
          minimum: 0
          description: The layer's revision that you looked at.
      required:
      - revision
    AssignmentRequest:
      type: object
      properties:
        assignee:
          type: integer
          maximum: 2147483647
          minimum: 0
          nullable: true
          description: A user's id, or null for the pool.
      required:
      - assignee
    BatchRequest:
      type: object
      properties:
        accept_from:
          type: number
          format: double
          maximum: 1
          minimum: 0
          description: Accept every undecided instance of at least this confidence.
        reject_up_to:
          type: number
          format: double
          maximum: 1
          minimum: 0
          description: Reject every undecided instance of at most this confidence.
        reject_voxels_up_to:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
          description: Reject every undecided instance of at most this size.
        undo:
          type: string
          format: uuid
          description: The job of an earlier batch of yours, to take back.
    Box:
      type: object
      properties:
        start:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X of the first voxel.
          maxItems: 3
          minItems: 3
        stop:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X just past the last voxel.
          maxItems: 3
          minItems: 3
      required:
      - start
      - stop
    BoxContents:
      type: object
      properties:
        slices:
          type: array
          items:
            type: integer
        guesses:
          type: integer
          description: A round's unchecked guesses there, which completing it would
            accept.
      required:
      - guesses
      - slices
    BoxRequest:
      type: object
      properties:
        start:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X of the first voxel.
          maxItems: 3
          minItems: 3
        stop:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X just past the last voxel.
          maxItems: 3
          minItems: 3
      required:
      - start
      - stop
    Candidate:
      type: object
      properties:
        number:
          type: integer
          readOnly: true
        prediction_id:
          type: integer
          readOnly: true
          nullable: true
          description: Null for a missed one.
        voxels:
          type: integer
          readOnly: true
        confidence:
          type: number
          format: double
          readOnly: true
          nullable: true
        z:
          type: integer
          readOnly: true
        y:
          type: integer
          readOnly: true
        x:
          type: integer
          readOnly: true
        status:
          enum:
          - ''
          - matched
          - missed
          - 'false'
          type: string
          x-spec-enum-id: 88c55ede9f033298
          readOnly: true
          description: "Blank where not scored.\n\n* `` - \n* `matched` - matched\n*
            `missed` - missed\n* `false` - false"
        truth_id:
          type: integer
          readOnly: true
          nullable: true
        iou:
          type: number
          format: double
          readOnly: true
          nullable: true
        split:
          type: boolean
          readOnly: true
        merged:
          type: boolean
          readOnly: true
        verdict:
          enum:
          - undecided
          - accepted
          - rejected
          - needs_fixing
          type: string
          description: |-
            * `undecided` - Undecided
            * `accepted` - Accepted
            * `rejected` - Rejected
            * `needs_fixing` - Needs Fixing
          x-spec-enum-id: f1c40ed4927599e9
          readOnly: true
        decided_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        label:
          type: integer
          readOnly: true
          nullable: true
          description: Its id in the label layer.
        written_voxels:
          type: integer
          readOnly: true
          description: Fewer than it has where labels were there.
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
        decided_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        blind:
          type: boolean
          readOnly: true
          description: Its verdict was given with names and groups hidden.
        neighbour:
          type: integer
          readOnly: true
          nullable: true
          description: The number of the one that it is likeliest part of.
      required:
      - blind
      - box
      - confidence
      - decided_at
      - decided_by
      - iou
      - label
      - merged
      - neighbour
      - number
      - prediction_id
      - split
      - status
      - truth_id
      - verdict
      - voxels
      - written_voxels
      - x
      - y
      - z
    Care:
      type: object
      properties:
        user:
          type: integer
        sent_back:
          type: integer
          description: Their submissions to which changes were requested.
        compared:
          type: integer
          description: Approved regions that they labelled independently.
        agreement:
          type: number
          format: double
          nullable: true
          description: Their F1 there, against what was approved.
        prefilled:
          type: integer
          description: Prefilled regions that they submitted.
        untouched:
          type: integer
          description: Those in which they changed nothing.
        prefill_changed:
          type: number
          format: double
          nullable: true
          description: The mean share that they changed.
        seconds:
          type: number
          format: double
          description: Between their edits and steps, but for pauses of over two minutes.
      required:
      - agreement
      - compared
      - prefill_changed
      - prefilled
      - seconds
      - sent_back
      - untouched
      - user
    Centreline:
      type: object
      properties:
        points:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
          description: 'Z, Y, X in voxels, like the mesh''s vertices: voxel 0 spans
            0 to 1.'
        radii:
          type: array
          items:
            type: number
            format: double
          description: In voxel widths along X.
        parents:
          type: array
          items:
            type: integer
          description: The index of the earlier point to which each is joined, or
            -1 where a piece begins.
      required:
      - parents
      - points
      - radii
    Choice:
      type: object
      properties:
        option:
          enum:
          - dataset
          - channel
          - time
          - value
          - first_slice
          - turn
          - sign
          - background
          - ignore
          - nested
          - renumber
          - missing
          type: string
          description: |-
            * `dataset` - dataset
            * `channel` - channel
            * `time` - time
            * `value` - value
            * `first_slice` - first_slice
            * `turn` - turn
            * `sign` - sign
            * `background` - background
            * `ignore` - ignore
            * `nested` - nested
            * `renumber` - renumber
            * `missing` - missing
          x-spec-enum-id: a0a831e83954df3a
        question:
          type: string
        answers:
          type: array
          items:
            $ref: '#/components/schemas/Answer'
        chosen:
          type: string
          nullable: true
      required:
      - answers
      - chosen
      - option
      - question
    ClearPrefillRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        box:
          allOf:
          - $ref: '#/components/schemas/BoxRequest'
          description: Each prefill that reaches into it is cleared, as a whole.
      required:
      - box
      - key
    Comment:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        layer:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
          description: What its pin shows. It never changes.
        text:
          type: string
          readOnly: true
        instance:
          type: integer
          readOnly: true
          nullable: true
        author:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          readOnly: true
          description: Z, Y, X.
          maxItems: 3
          minItems: 3
        resolved_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        replies:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          readOnly: true
      required:
      - author
      - created_at
      - id
      - instance
      - layer
      - number
      - point
      - replies
      - resolved_by
      - text
    ComparedGroup:
      type: object
      properties:
        name:
          type: string
        count:
          type: integer
          description: Of volumes.
        mean:
          type: number
          format: double
        deviation:
          type: number
          format: double
          nullable: true
      required:
      - count
      - deviation
      - mean
      - name
    ComparedScore:
      type: object
      properties:
        value:
          type: number
          format: double
          description: Pooled over the images.
        difference:
          type: number
          format: double
          nullable: true
          description: From the best of the others. Null if trained on.
        margin:
          type: number
          format: double
          nullable: true
          description: Half the 95% interval of that difference.
        wins:
          type: boolean
          description: It is ahead of every other by more than the margin between
            the two.
      required:
      - difference
      - margin
      - value
      - wins
    ComparedVolume:
      type: object
      properties:
        volume:
          $ref: '#/components/schemas/Named'
        group:
          type: string
        measurement:
          type: string
          format: uuid
          nullable: true
          description: The latest of the volume's source.
        layer:
          allOf:
          - $ref: '#/components/schemas/Named'
          nullable: true
          description: The volume's source, if that has been measured.
        layer_kind:
          type: string
          nullable: true
        source_chosen:
          type: boolean
          description: Otherwise the source is the layer that was measured last.
        dimensions:
          type: integer
          nullable: true
        stale:
          type: array
          items:
            type: string
          readOnly: true
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        cautions:
          type: array
          items:
            type: string
          readOnly: true
        stack_warnings:
          type: array
          items:
            type: string
          readOnly: true
        instances:
          type: integer
        value:
          type: number
          format: double
          nullable: true
        left_out:
          type: string
          description: Why it has no value.
      required:
      - cautions
      - dimensions
      - group
      - instances
      - layer
      - layer_kind
      - left_out
      - measurement
      - source_chosen
      - stack_warnings
      - stale
      - value
      - volume
      - warnings
    Comparison:
      type: object
      properties:
        quantity:
          type: string
          nullable: true
        quantities:
          type: array
          items:
            type: string
          readOnly: true
        per_instance:
          type: boolean
          description: Whether `statistic` and `whole_only` apply to the quantity.
        dimensions:
          type: integer
          nullable: true
          description: 'Of the volumes that are compared: 2 or 3.'
        mixed_dimensions:
          type: boolean
          description: Both 2D and 3D volumes have the quantity.
        cautions:
          type: array
          items:
            type: string
          readOnly: true
        volumes:
          type: array
          items:
            $ref: '#/components/schemas/ComparedVolume'
        groups:
          type: array
          items:
            $ref: '#/components/schemas/ComparedGroup'
        differences:
          type: array
          items:
            $ref: '#/components/schemas/Difference'
      required:
      - cautions
      - differences
      - dimensions
      - groups
      - mixed_dimensions
      - per_instance
      - quantities
      - quantity
      - volumes
    CopySliceRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
          nullable: true
          description: Null copies every instance.
        from_z:
          type: integer
          maximum: 2147483647
          minimum: 0
        to_z:
          type: integer
          maximum: 2147483647
          minimum: 0
        protect:
          type: boolean
          default: true
          description: Leave other instances on the target slice alone.
      required:
      - from_z
      - key
      - to_z
    CorrectionRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        review:
          type: string
          format: uuid
          description: One that writes into this layer.
        blind:
          type: boolean
          default: false
          description: Record that the image's name and group were hidden.
        toggle:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Reject the object at this voxel, or bring a rejected one back.
          maxItems: 3
          minItems: 3
        join:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: A voxel in each of two objects.
          maxItems: 2
          minItems: 2
        cut:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: A line's corners, on one slice.
          maxItems: 2000
          minItems: 2
        outline:
          allOf:
          - $ref: '#/components/schemas/RoughBoxRequest'
          description: What to outline, in place of whatever is there.
        draw:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'Like `outline`, but with its runs on one slice: z, y, x, length,
            ...'
        follow:
          type: boolean
          default: true
          description: Carry an `outline` or a `draw` through the slices.
        confirm:
          type: integer
          maximum: 2147483647
          minimum: 1
          description: The number of a likely error to mend.
      required:
      - key
      - review
    CredentialsRequest:
      type: object
      properties:
        username:
          type: string
          minLength: 1
          maxLength: 150
        password:
          type: string
          minLength: 1
          maxLength: 1000
      required:
      - password
      - username
    Dashboard:
      type: object
      properties:
        regions:
          type: object
          additionalProperties:
            type: integer
          description: The number in each state.
        pool:
          type: integer
        people:
          type: array
          items:
            $ref: '#/components/schemas/Person'
        activity:
          type: array
          items:
            $ref: '#/components/schemas/Happening'
      required:
      - activity
      - people
      - pool
      - regions
    DeleteRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        ids:
          type: array
          items:
            type: integer
            maximum: 4294967295
            minimum: 1
            format: int64
          maxItems: 10000
      required:
      - ids
      - key
    Deletion:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        kind:
          type: string
          readOnly: true
          description: project, volume, layer, model, evaluation, measurement, review
            or analysis.
        name:
          type: string
          readOnly: true
        target:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        project_name:
          type: string
          readOnly: true
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          x-spec-enum-id: 4fdceac96ecf897f
          readOnly: true
          description: |-
            Yours in the project.

            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
        deleted_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - created_at
      - deleted_by
      - id
      - kind
      - name
      - project
      - project_name
      - role
      - target
    DeriveRequest:
      type: object
      properties:
        crop:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 9007199254740992
              minimum: 0
              format: int64
              nullable: true
            maxItems: 2
            minItems: 2
          description: Keep only [from, to) along each of Z, Y and X. Null is that
            end of the image.
          maxItems: 3
          minItems: 3
        bin:
          type: array
          items:
            type: integer
            maximum: 64
            minimum: 1
          description: After any crop, make one voxel of so many along Z, Y and X.
          maxItems: 3
          minItems: 3
        name:
          type: string
          minLength: 1
          maxLength: 255
        align:
          type: boolean
          default: false
          description: Shift each section to lie on its neighbours.
        rotate:
          type: boolean
          default: false
          description: 'With `align`: turn them too.'
        reopen:
          type: boolean
          default: false
          description: Give a blank slice to each section that the import knew to
            be missing.
        replace:
          type: boolean
          nullable: true
          description: Whether it takes the source's place in studies and rounds.
            If not, it is left out of them itself. By default a copy of the whole
            does, and a crop does not.
    Difference:
      type: object
      properties:
        first:
          type: string
        second:
          type: string
        difference:
          type: number
          format: double
          description: The second's mean less the first's.
        low:
          type: number
          format: double
          nullable: true
          description: With `high`, Welch's 95% interval.
        high:
          type: number
          format: double
          nullable: true
        p:
          type: number
          format: double
          nullable: true
          description: Welch's test, adjusted by Holm's method.
      required:
      - difference
      - first
      - high
      - low
      - p
      - second
    DisablingRequest:
      type: object
      properties:
        successor:
          type: integer
          maximum: 9007199254740992
          minimum: 1
          format: int64
          nullable: true
          description: A user, who becomes an owner of the projects that would have
            none.
    DismissalRequest:
      type: object
      properties:
        dismissed:
          type: boolean
        key:
          type: string
          format: uuid
          description: Not needed, since repeating this changes nothing.
      required:
      - dismissed
    Dispute:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        region:
          type: string
          format: uuid
          readOnly: true
        place:
          type: integer
          readOnly: true
          description: The same for the versions of one place.
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
        points:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          readOnly: true
          description: One in each of its objects.
        layer:
          type: string
          format: uuid
          readOnly: true
          description: The private one that holds it.
        person:
          type: string
          readOnly: true
      required:
      - box
      - id
      - layer
      - person
      - place
      - points
      - region
    Doubts:
      type: object
      properties:
        seams:
          type: array
          items:
            $ref: '#/components/schemas/Seam'
          description: Up to 5,000.
        disputes:
          type: array
          items:
            $ref: '#/components/schemas/Dispute'
          description: Each person's version of each place that is not settled.
      required:
      - disputes
      - seams
    EarlyLook:
      type: object
      properties:
        id:
          type: string
          format: uuid
        status:
          enum:
          - queued
          - running
          - succeeded
          - failed
          - errored
          type: string
          description: |-
            * `queued` - queued
            * `running` - running
            * `succeeded` - succeeded
            * `failed` - failed
            * `errored` - errored
          x-spec-enum-id: b5ae00d35efc5a35
        message:
          type: string
          description: What is missing, or what went wrong.
        result:
          allOf:
          - $ref: '#/components/schemas/EarlyResult'
          nullable: true
      required:
      - id
      - message
      - result
      - status
    EarlyResult:
      type: object
      properties:
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          description: What was looked at. Of a very wide view it is the middle.
        runs:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'Of all that passes the threshold: z, y, x, length, z, y, x,
            ...'
      required:
      - box
      - runs
    Edit:
      type: object
      properties:
        key:
          type: string
          format: uuid
          readOnly: true
        revision:
          type: integer
          readOnly: true
        action:
          type: string
          readOnly: true
        author:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        voxels:
          type: integer
          readOnly: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          nullable: true
          readOnly: true
          description: Around the voxels that changed; null if none did.
        new_ids:
          type: array
          items:
            type: integer
          readOnly: true
        undoes:
          type: string
          format: uuid
          readOnly: true
          nullable: true
      required:
      - action
      - author
      - box
      - created_at
      - key
      - new_ids
      - revision
      - undoes
      - voxels
    Entrant:
      type: object
      properties:
        name:
          type: string
        method:
          type: string
          description: The title of its model's. Empty for labels.
        evaluation:
          type: string
          format: uuid
          description: That of the first volume.
        cautions:
          type: array
          items:
            type: string
          readOnly: true
        jaccard:
          $ref: '#/components/schemas/ComparedScore'
        f1:
          $ref: '#/components/schemas/ComparedScore'
        pq:
          $ref: '#/components/schemas/ComparedScore'
      required:
      - cautions
      - evaluation
      - f1
      - jaccard
      - method
      - name
      - pq
    EvaluatedInstance:
      type: object
      properties:
        status:
          enum:
          - matched
          - missed
          - 'false'
          type: string
          description: |-
            * `matched` - Matched
            * `missed` - Missed
            * `false` - False
          x-spec-enum-id: 9ba0ddf11144e7ae
          readOnly: true
        truth_id:
          type: integer
          readOnly: true
          nullable: true
        prediction_id:
          type: integer
          readOnly: true
          nullable: true
        iou:
          type: number
          format: double
          readOnly: true
        voxels:
          type: integer
          readOnly: true
        counterpart_voxels:
          type: integer
          readOnly: true
          nullable: true
        confidence:
          type: number
          format: double
          readOnly: true
          nullable: true
        split:
          type: boolean
          readOnly: true
        merged:
          type: boolean
          readOnly: true
        z:
          type: integer
          readOnly: true
        y:
          type: integer
          readOnly: true
        x:
          type: integer
          readOnly: true
      required:
      - confidence
      - counterpart_voxels
      - iou
      - merged
      - prediction_id
      - split
      - status
      - truth_id
      - voxels
      - x
      - y
      - z
    Evaluation:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        volume:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        layer:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
          description: What was scored.
        layer_revision:
          type: integer
          readOnly: true
        truth:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        truth_revision:
          type: integer
          readOnly: true
        model:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
          nullable: true
        scope:
          enum:
          - test
          - complete
          - shared
          - volume
          type: string
          description: |-
            * `test` - The complete test regions
            * `complete` - All complete regions, for training or for testing
            * `shared` - What both layers have marked complete
            * `volume` - The whole volume, taking every unpainted voxel as background
          x-spec-enum-id: 505a4605663d4813
          readOnly: true
        scored_voxels:
          type: integer
          readOnly: true
        trained_voxels:
          type: integer
          readOnly: true
          description: The scored voxels that the model is known to have seen.
        trained_on:
          enum:
          - none
          - some
          - all
          - unknown
          type: string
          readOnly: true
          description: How much of the scored part the model had seen.
        truth_from_prediction:
          type: boolean
          readOnly: true
          description: A model drew some of the truth.
        stale:
          type: array
          items:
            type: string
          readOnly: true
          description: Why evaluating again could differ; empty if it could not.
        ground:
          type: string
          readOnly: true
          description: 'Equal for evaluations that can be compared: same voxels, same
            truth.'
        layer_kind:
          type: string
          readOnly: true
        voxel:
          allOf:
          - $ref: '#/components/schemas/VoxelScores'
          readOnly: true
        instances_3d:
          allOf:
          - $ref: '#/components/schemas/InstanceScores'
          readOnly: true
        instances_2d:
          allOf:
          - $ref: '#/components/schemas/InstanceScores'
          readOnly: true
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the model may have seen the scored part, whatever `trained_on`
            says.
        open_seams:
          type: integer
          readOnly: true
          description: In the truth, between the scored regions.
        min_voxels:
          type: integer
          readOnly: true
          description: The instance scores ignore smaller objects.
        exclusion_zone:
          type: array
          items:
            $ref: '#/components/schemas/ExclusionScores'
          readOnly: true
        by_size:
          type: array
          items:
            $ref: '#/components/schemas/SizeScores'
          readOnly: true
        by_slice:
          type: array
          items:
            $ref: '#/components/schemas/SliceScores'
          readOnly: true
      required:
      - by_size
      - by_slice
      - cautions
      - created_at
      - created_by
      - exclusion_zone
      - ground
      - id
      - instances_2d
      - instances_3d
      - layer
      - layer_kind
      - layer_revision
      - min_voxels
      - model
      - open_seams
      - project
      - scope
      - scored_voxels
      - stale
      - trained_on
      - trained_voxels
      - truth
      - truth_from_prediction
      - truth_revision
      - volume
      - voxel
    EvaluationSummary:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        volume:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        layer:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
          description: What was scored.
        layer_revision:
          type: integer
          readOnly: true
        truth:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        truth_revision:
          type: integer
          readOnly: true
        model:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
          nullable: true
        scope:
          enum:
          - test
          - complete
          - shared
          - volume
          type: string
          description: |-
            * `test` - The complete test regions
            * `complete` - All complete regions, for training or for testing
            * `shared` - What both layers have marked complete
            * `volume` - The whole volume, taking every unpainted voxel as background
          x-spec-enum-id: 505a4605663d4813
          readOnly: true
        scored_voxels:
          type: integer
          readOnly: true
        trained_voxels:
          type: integer
          readOnly: true
          description: The scored voxels that the model is known to have seen.
        trained_on:
          enum:
          - none
          - some
          - all
          - unknown
          type: string
          readOnly: true
          description: How much of the scored part the model had seen.
        truth_from_prediction:
          type: boolean
          readOnly: true
          description: A model drew some of the truth.
        stale:
          type: array
          items:
            type: string
          readOnly: true
          description: Why evaluating again could differ; empty if it could not.
        ground:
          type: string
          readOnly: true
          description: 'Equal for evaluations that can be compared: same voxels, same
            truth.'
        layer_kind:
          type: string
          readOnly: true
        voxel:
          allOf:
          - $ref: '#/components/schemas/VoxelScores'
          readOnly: true
        instances_3d:
          allOf:
          - $ref: '#/components/schemas/InstanceScores'
          readOnly: true
        instances_2d:
          allOf:
          - $ref: '#/components/schemas/InstanceScores'
          readOnly: true
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the model may have seen the scored part, whatever `trained_on`
            says.
        open_seams:
          type: integer
          readOnly: true
          description: In the truth, between the scored regions.
        min_voxels:
          type: integer
          readOnly: true
          description: The instance scores ignore smaller objects.
      required:
      - cautions
      - created_at
      - created_by
      - ground
      - id
      - instances_2d
      - instances_3d
      - layer
      - layer_kind
      - layer_revision
      - min_voxels
      - model
      - open_seams
      - project
      - scope
      - scored_voxels
      - stale
      - trained_on
      - trained_voxels
      - truth
      - truth_from_prediction
      - truth_revision
      - volume
      - voxel
    Event:
      type: object
      properties:
        step:
          type: string
          readOnly: true
        actor:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        note:
          type: string
          readOnly: true
        revision:
          type: integer
          readOnly: true
          description: The layer's revision that the step was about.
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - actor
      - created_at
      - note
      - revision
      - step
    ExclusionScores:
      type: object
      properties:
        width:
          type: integer
        jaccard_2d:
          type: number
          format: double
        jaccard_3d:
          type: number
          format: double
      required:
      - jaccard_2d
      - jaccard_3d
      - width
    ExportRequest:
      type: object
      properties:
        format:
          enum:
          - imagej-tiff
          - ome-tiff
          - png
          - ome-zarr
          - mrc
          - hdf5
          - nifti
          - rois
          - overlay
          type: string
          description: |-
            * `imagej-tiff` - imagej-tiff
            * `ome-tiff` - ome-tiff
            * `png` - png
            * `ome-zarr` - ome-zarr
            * `mrc` - mrc
            * `hdf5` - hdf5
            * `nifti` - nifti
            * `rois` - rois
            * `overlay` - overlay
          x-spec-enum-id: f92c479c72b5cb0d
          default: imagej-tiff
        content:
          enum:
          - ids
          - mask
          - probabilities
          type: string
          x-spec-enum-id: e7b32dac9b1aa330
          default: ids
          description: |-
            Instance ids, a mask of 0 and 255, or probabilities from 0 to 255.

            * `ids` - ids
            * `mask` - mask
            * `probabilities` - probabilities
        map:
          type: string
          minLength: 1
          default: probability
          description: 'With probabilities: which of the layer''s maps.'
          maxLength: 255
        revision:
          type: integer
          maximum: 2147483647
          minimum: 0
          description: The layer as it was then.
        only:
          enum:
          - complete
          - approved
          type: string
          x-spec-enum-id: 322fcd141b4c9314
          description: |-
            Leave out all but such regions.

            * `complete` - complete
            * `approved` - approved
        labelled:
          type: boolean
          default: false
          description: A ZIP, which also has a mask of where a 0 is known to be background.
    FileOptionsRequest:
      type: object
      properties:
        file:
          type: string
          minLength: 1
          description: As in the preview.
          maxLength: 2000
        options:
          allOf:
          - $ref: '#/components/schemas/MaskOptionsRequest'
          description: For this mask alone, in place of the batch's.
      required:
      - file
    FillHolesRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
        z:
          type: integer
          maximum: 2147483647
          minimum: 0
          nullable: true
          description: One slice, or null for the whole instance.
      required:
      - id
      - key
    FirstSteps:
      type: object
      properties:
        volume:
          type: string
          format: uuid
          nullable: true
          description: The volume on which the work is furthest along.
        labelled:
          type: boolean
        has_training_region:
          type: boolean
        has_test_region:
          type: boolean
        trained:
          type: boolean
        predicted:
          type: boolean
        evaluated:
          type: boolean
        measured:
          type: boolean
        exported:
          type: boolean
      required:
      - evaluated
      - exported
      - has_test_region
      - has_training_region
      - labelled
      - measured
      - predicted
      - trained
      - volume
    FloodFillRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        value:
          type: integer
          maximum: 4294967295
          minimum: -1
          format: int64
          description: An id, 0 to erase, or -1 for "not mitochondrion".
        plane:
          enum:
          - xy
          - xz
          - yz
          type: string
          description: |-
            * `xy` - xy
            * `xz` - xz
            * `yz` - yz
          x-spec-enum-id: af4fc22c32a39008
          default: xy
        seed:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          maxItems: 3
          minItems: 3
      required:
      - key
      - seed
      - value
    FollowOutlineRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        new_id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
          description: An id that you have reserved, to use if the object is a new
            instance.
        replace:
          type: boolean
          description: Also take the place of a model's guess that it covers, and
            erase that guess's rim.
        runs:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'z, y, x, length, z, y, x, length, ...: runs of voxels along
            X.'
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
          description: 'In place of `runs`: an instance, whose largest cross-section
            on `z` it follows.'
        z:
          type: integer
          maximum: 2147483647
          minimum: 0
        inverted:
          type: boolean
          description: The image's membranes are bright.
      required:
      - key
    Guesses:
      type: object
      properties:
        unchecked:
          type: array
          items:
            type: integer
          description: Ids that nobody has checked. Tables and files leave them out.
        begun:
          type: array
          items:
            type: integer
          description: Ids that someone has begun to correct. They count.
      required:
      - begun
      - unchecked
    HandOutRequest:
      type: object
      properties:
        box:
          $ref: '#/components/schemas/BoxRequest'
        purpose:
          enum:
          - train
          - test
          type: string
          description: |-
            * `train` - Train
            * `test` - Test
          x-spec-enum-id: 4308d33cd7d1a5d8
        piece:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 1
          description: Cut the box into up to 500 regions no larger than this Z, Y,
            X.
          maxItems: 3
          minItems: 3
        assignees:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Users' ids. Without any, the pool.
          maxItems: 500
        instructions:
          type: string
          maxLength: 5000
        independent_share:
          type: number
          format: double
          maximum: 1
          minimum: 0
          description: 'Of the regions: those that several assignees label.'
        independent_people:
          type: integer
          maximum: 5
          minimum: 2
          description: 'How many. Default: 2.'
      required:
      - box
      - purpose
    Happening:
      type: object
      properties:
        at:
          type: string
          format: date-time
        user:
          $ref: '#/components/schemas/User'
        action:
          type: string
          description: A region's step, or hand-out, assign, comment or edit.
        layer:
          $ref: '#/components/schemas/Place'
        count:
          type: integer
        text:
          type: string
        region:
          type: string
          format: uuid
        region_number:
          type: integer
        comment:
          type: string
          format: uuid
      required:
      - action
      - at
      - count
      - layer
      - text
      - user
    Hints:
      type: object
      properties:
        tissue_marks:
          type: array
          items:
            $ref: '#/components/schemas/TissueMark'
          description: Where they overlap, the last holds.
          maxItems: 200
        mitochondrion_px:
          type: number
          format: double
          maximum: 100000
          minimum: 2
          nullable: true
          description: The width of a typical one, in pixels. It sets the scale where
            the pixel size cannot.
      required:
      - mitochondrion_px
      - tissue_marks
    Histogram:
      type: object
      properties:
        low:
          type: number
          format: double
          default: 0.0
        high:
          type: number
          format: double
          default: 255.0
        counts:
          type: array
          items:
            type: integer
          description: Equal bins, of a sample.
    HistogramRequest:
      type: object
      properties:
        low:
          type: number
          format: double
          default: 0.0
        high:
          type: number
          format: double
          default: 255.0
        counts:
          type: array
          items:
            type: integer
          description: Equal bins, of a sample.
    IdCountRequest:
      type: object
      properties:
        count:
          type: integer
          maximum: 1000
          minimum: 1
          default: 1
    Ids:
      type: object
      properties:
        ids:
          type: array
          items:
            type: integer
      required:
      - ids
    ImageExportRequest:
      type: object
      properties:
        format:
          enum:
          - imagej-tiff
          - ome-tiff
          - ome-zarr
          - hdf5
          type: string
          description: |-
            * `imagej-tiff` - imagej-tiff
            * `ome-tiff` - ome-tiff
            * `ome-zarr` - ome-zarr
            * `hdf5` - hdf5
          x-spec-enum-id: 28003288b220255f
          default: ome-tiff
    ImageSettingsRequest:
      type: object
      properties:
        file:
          type: string
          minLength: 1
          description: As in the preview.
          maxLength: 2000
        name:
          type: string
          minLength: 1
          maxLength: 255
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
      required:
      - file
    ImportRequest:
      type: object
      properties:
        options:
          $ref: '#/components/schemas/ReadOptionsRequest'
        crop:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 9007199254740992
              minimum: 0
              format: int64
              nullable: true
            maxItems: 2
            minItems: 2
          description: Keep only [from, to) along each of Z, Y and X. Null is that
            end of the image.
          maxItems: 3
          minItems: 3
        bin:
          type: array
          items:
            type: integer
            maximum: 64
            minimum: 1
          description: After any crop, make one voxel of so many along Z, Y and X.
          maxItems: 3
          minItems: 3
        name:
          type: string
          minLength: 1
          maxLength: 255
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
        separate:
          type: boolean
          default: false
          description: One volume for each file.
        images:
          type: array
          items:
            $ref: '#/components/schemas/ImageSettingsRequest'
          description: 'With `separate`: which files.'
        keep_masks:
          allOf:
          - $ref: '#/components/schemas/KeptMasksRequest'
          description: Keep the upload, to import these masks from it next.
        batch:
          type: boolean
          description: 'With `separate` and `images`: import each file by a job of
            its own, so that one that fails stops no other. For two files or more
            the reply is then a batch, as `batches/{id}/` gives it.'
    Instance:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        voxels:
          type: integer
          readOnly: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
      required:
      - box
      - id
      - voxels
    InstanceScores:
      type: object
      properties:
        tp:
          type: integer
        fp:
          type: integer
        fn:
          type: integer
        aji:
          type: number
          format: double
        pq:
          type: number
          format: double
        sq:
          type: number
          format: double
        dq:
          type: number
          format: double
        f1_50:
          type: number
          format: double
        f1_75:
          type: number
          format: double
        precision:
          type: number
          format: double
        recall:
          type: number
          format: double
        box_ap:
          type: number
          format: double
        cover_precision:
          type: number
          format: double
        cover_recall:
          type: number
          format: double
        rand_error:
          type: number
          format: double
        splits:
          type: integer
        merges:
          type: integer
        by_iou:
          type: array
          items:
            $ref: '#/components/schemas/ThresholdScores'
      required:
      - aji
      - box_ap
      - by_iou
      - cover_precision
      - cover_recall
      - dq
      - f1_50
      - f1_75
      - fn
      - fp
      - merges
      - pq
      - precision
      - rand_error
      - recall
      - splits
      - sq
      - tp
    Invitation:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
        created_at:
          type: string
          format: date-time
          readOnly: true
        expires_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - created_at
      - expires_at
      - id
      - role
    InvitationPreview:
      type: object
      properties:
        first_account:
          type: boolean
        project_name:
          type: string
          nullable: true
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          - null
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
          nullable: true
      required:
      - first_account
      - project_name
      - role
    InvitationRequest:
      type: object
      properties:
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
      required:
      - role
    InvitationSecretRequest:
      type: object
      properties:
        secret:
          type: string
          minLength: 1
          description: 'What follows the # in the link.'
          maxLength: 100
      required:
      - secret
    Job:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        kind:
          type: string
          readOnly: true
        title:
          type: string
          readOnly: true
        queue:
          enum:
          - gpu
          - cpu
          - interactive
          type: string
          description: |-
            * `gpu` - Gpu
            * `cpu` - Cpu
            * `interactive` - Interactive
          x-spec-enum-id: c38eaf8866e6bab5
          readOnly: true
        status:
          enum:
          - queued
          - running
          - succeeded
          - failed
          - errored
          - cancelled
          type: string
          description: |-
            * `queued` - Queued
            * `running` - Running
            * `succeeded` - Succeeded
            * `failed` - Failed: the input cannot be used
            * `errored` - Errored: a fault of Mitoweb or of the machine
            * `cancelled` - Cancelled
          x-spec-enum-id: 9ee09cca21e83dad
          readOnly: true
        progress:
          type: number
          format: double
          readOnly: true
        message:
          type: string
          readOnly: true
          description: What is going on or, after a failure, its cause.
        result:
          type: object
          additionalProperties: {}
          readOnly: true
          description: The ids of what it made. After a failed import, its `upload`
            and `faulty` files.
        cancel_requested:
          type: boolean
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        started_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        finished_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        batch:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        predicting:
          allOf:
          - $ref: '#/components/schemas/Predicting'
          nullable: true
          readOnly: true
          description: The prediction under way, for an early look at it.
      required:
      - batch
      - cancel_requested
      - created_at
      - created_by
      - finished_at
      - id
      - kind
      - message
      - predicting
      - progress
      - project
      - queue
      - result
      - started_at
      - status
      - title
    JoinedInstance:
      type: object
      properties:
        id:
          type: integer
        measured_as:
          type: integer
          description: The id whose row holds the values of the whole.
      required:
      - id
      - measured_as
    KeptMasks:
      type: object
      properties:
        files:
          type: array
          items:
            type: string
            maxLength: 2000
          description: Of separate images.
        dataset:
          type: string
          description: 'Of one stack: the set of slices, or the dataset, that is its
            mask.'
          maxLength: 2000
        volumes:
          type: array
          items:
            type: string
            format: uuid
          readOnly: true
          description: Made of the images.
      required:
      - volumes
    KeptMasksRequest:
      type: object
      properties:
        files:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 2000
          description: Of separate images.
        dataset:
          type: string
          minLength: 1
          description: 'Of one stack: the set of slices, or the dataset, that is its
            mask.'
          maxLength: 2000
    LabelSet:
      type: object
      properties:
        layer:
          $ref: '#/components/schemas/Layer'
        volume:
          $ref: '#/components/schemas/Named'
        shape:
          type: array
          items:
            type: integer
        painted_voxels:
          type: integer
        guesses:
          type: integer
          description: Of the layer's instances, those that no model learns from yet.
        train_regions:
          type: integer
          description: Complete ones.
        test_regions:
          type: integer
          description: Complete ones.
        has_mitochondria:
          type: boolean
          description: Outside the test regions.
        has_background:
          type: boolean
          description: A complete training region, or painted background.
        from_prediction:
          type: boolean
          description: It began as a copy of a prediction.
        approved_only:
          type: boolean
          description: The project trains on approved regions alone.
        suggested:
          type: boolean
          description: It trains when a training names no layers.
      required:
      - approved_only
      - from_prediction
      - guesses
      - has_background
      - has_mitochondria
      - layer
      - painted_voxels
      - shape
      - suggested
      - test_regions
      - train_regions
      - volume
    LateStroke:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        key:
          type: string
          format: uuid
          readOnly: true
        tool:
          type: string
          readOnly: true
        reason:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - created_at
      - id
      - key
      - reason
      - tool
    Layer:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 255
        volume:
          type: string
          format: uuid
          readOnly: true
        kind:
          enum:
          - labels
          - prediction
          type: string
          x-spec-enum-id: 7cdeaefc2d5af9b4
          readOnly: true
          description: |-
            A prediction is read-only.

            * `labels` - Labels
            * `prediction` - Prediction
        copy_of:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        revision:
          type: integer
          readOnly: true
          description: The number of edits so far.
        instance_count:
          type: integer
          readOnly: true
        private_to:
          type: integer
          readOnly: true
          nullable: true
          description: Who labels regions of `copy_of` here, independently.
        has_probability:
          type: boolean
          readOnly: true
        covered_slices:
          type: array
          items:
            type: array
            items:
              type: integer
          readOnly: true
          nullable: true
          description: 'Where an imported mask gave only some slices: their ranges
            [from, to).'
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the prediction that it is, or began as, looks wrong.
      required:
      - cautions
      - copy_of
      - covered_slices
      - created_at
      - created_by
      - has_probability
      - id
      - instance_count
      - kind
      - name
      - private_to
      - revision
      - volume
      - warnings
    LayerSeams:
      type: object
      properties:
        layer:
          $ref: '#/components/schemas/Place'
        seams:
          type: integer
      required:
      - layer
      - seams
    LearningPlan:
      type: object
      properties:
        current_model:
          type: string
          format: uuid
          nullable: true
          description: Rounds go on from it. Set it to go back to an earlier one.
        automatic:
          type: boolean
          description: The next round starts when the regions are finished.
        method:
          type: string
          maxLength: 100
        minutes:
          type: number
          format: double
          maximum: 100000
          minimum: 0.01
          description: The training budget of a network, in each round.
        steps:
          type: integer
          maximum: 1000000000
          minimum: 1
          nullable: true
          description: A repeatable budget, in place of the minutes.
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: The method's training options.
        fine_tune:
          type: boolean
          description: Go on from the current model, where the method can.
        strategy:
          enum:
          - uncertain
          - varied
          - random
          type: string
          description: |-
            * `uncertain` - uncertain
            * `varied` - varied
            * `random` - random
          x-spec-enum-id: 5f90886977bf83e8
        count:
          type: integer
          maximum: 50
          minimum: 1
          description: Regions that a round suggests.
        side_nm:
          type: number
          format: double
          maximum: 10000000
          minimum: 1
          description: Their width. An unknown pixel size counts as 10 nm.
        volumes:
          type: array
          items:
            type: string
            format: uuid
          description: 'Where to look for regions. Empty: in every volume.'
          maxItems: 10000
        assignees:
          type: array
          items:
            type: integer
          description: 'Users'' ids. Empty: the regions go to the pool.'
          maxItems: 500
      required:
      - assignees
      - automatic
      - count
      - current_model
      - fine_tune
      - method
      - minutes
      - options
      - side_nm
      - steps
      - strategy
      - volumes
    LikelyError:
      type: object
      properties:
        number:
          type: integer
          readOnly: true
          description: The likeliest is 1.
        kind:
          enum:
          - split
          - merge
          - miss
          type: string
          description: |-
            * `split` - split
            * `merge` - merge
            * `miss` - miss
          x-spec-enum-id: 73a62fee05c9c8f3
          readOnly: true
        points:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          readOnly: true
          description: One in each part.
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
        candidates:
          type: array
          items:
            type: integer
          readOnly: true
          description: Their numbers.
      required:
      - box
      - candidates
      - kind
      - number
      - points
    Link:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        volume:
          type: string
          format: uuid
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        expires_at:
          type: string
          format: date-time
          readOnly: true
        volume_name:
          type: string
          readOnly: true
        works:
          type: boolean
          readOnly: true
          description: False while its maker's role may not make links.
      required:
      - created_at
      - created_by
      - expires_at
      - id
      - volume
      - volume_name
      - works
    ListedRegion:
      type: object
      description: A region in a list that spans layers.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
          description: What people call it, within its layer.
        layer:
          allOf:
          - $ref: '#/components/schemas/Place'
          readOnly: true
        project_name:
          type: string
          readOnly: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
        purpose:
          enum:
          - train
          - test
          type: string
          description: |-
            * `train` - Train
            * `test` - Test
          x-spec-enum-id: 4308d33cd7d1a5d8
          readOnly: true
        complete:
          type: boolean
          readOnly: true
          description: Every mitochondrion in it is painted, so its unpainted voxels
            are background.
        state:
          enum:
          - marked
          - open
          - in_progress
          - submitted
          - changes_requested
          - approved
          - skipped
          - independent
          - disputed
          type: string
          description: |-
            * `marked` - Marked in one step, and never handed out
            * `open` - Open
            * `in_progress` - In Progress
            * `submitted` - Submitted
            * `changes_requested` - Changes Requested
            * `approved` - Approved
            * `skipped` - Skipped
            * `independent` - Several people are labelling it, hidden from each other
            * `disputed` - Their labels have been compared, and a reviewer is to settle it
          x-spec-enum-id: ba755c1738395378
          readOnly: true
        assignee:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        note:
          type: string
          readOnly: true
          description: What was said with the latest step, such as the changes wanted.
        prefill_changed:
          type: number
          format: double
          readOnly: true
          nullable: true
          description: The share of it, when the region was last submitted.
        reference:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The region that this is one person's twin of.
      required:
      - assignee
      - box
      - complete
      - id
      - layer
      - note
      - number
      - prefill_changed
      - project_name
      - purpose
      - reference
      - state
    LivePreview:
      type: object
      properties:
        id:
          type: string
          format: uuid
        status:
          enum:
          - queued
          - running
          - succeeded
          - failed
          - errored
          type: string
          description: |-
            * `queued` - queued
            * `running` - running
            * `succeeded` - succeeded
            * `failed` - failed
            * `errored` - errored
          x-spec-enum-id: b5ae00d35efc5a35
        message:
          type: string
          description: What is missing, or what went wrong.
        result:
          allOf:
          - $ref: '#/components/schemas/LiveResult'
          nullable: true
      required:
      - id
      - message
      - result
      - status
    LiveResult:
      type: object
      properties:
        revision:
          type: integer
          description: Of the labels that it learned from.
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          description: What was looked at. Of a very wide view it is the middle.
        objects:
          type: array
          items:
            type: array
            items:
              type: integer
              minimum: 0
          description: 'For each object: z, y, x, length, z, y, x, ...'
      required:
      - box
      - objects
      - revision
    LocatedComment:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        layer:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
          description: What its pin shows. It never changes.
        text:
          type: string
          readOnly: true
        instance:
          type: integer
          readOnly: true
          nullable: true
        author:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          readOnly: true
          description: Z, Y, X.
          maxItems: 3
          minItems: 3
        resolved_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        replies:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          readOnly: true
        current_instance:
          type: integer
          nullable: true
          readOnly: true
          description: Its `instance` or, once that is merged or deleted, the one
            at its point. Null if there is none.
      required:
      - author
      - created_at
      - current_instance
      - id
      - instance
      - layer
      - number
      - point
      - replies
      - resolved_by
      - text
    LocatedInstance:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        voxels:
          type: integer
          readOnly: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          readOnly: true
          description: Z, Y, X of a voxel inside it.
          maxItems: 3
          minItems: 3
      required:
      - box
      - id
      - point
      - voxels
    Maps:
      type: object
      properties:
        maps:
          type: array
          items:
            type: string
      required:
      - maps
    MaskFacts:
      type: object
      properties:
        volume:
          type: string
          format: uuid
        volume_name:
          type: string
        kind:
          enum:
          - binary
          - instances
          type: string
          description: |-
            * `binary` - binary
            * `instances` - instances
          x-spec-enum-id: 668ab830a0dc96c8
        instances:
          type: integer
        foreground_voxels:
          type: integer
        mostly_foreground:
          type: boolean
          description: It looks inverted, and `invert` was not given.
        slices:
          type: integer
          description: How many slices it covers.
        covered_slices:
          type: array
          items:
            type: array
            items:
              type: integer
          description: 'The slices that count: all but those with no mask, and empty
            ones that were not traced. Ranges [from, to).'
        empty_slices:
          type: array
          items:
            type: array
            items:
              type: integer
          description: The slices that it gives with nothing on them. Ranges [from,
            to).
        guess:
          type: string
          description: Why it may belong to another volume, if so. Ask before importing
            it.
      required:
      - covered_slices
      - empty_slices
      - foreground_voxels
      - guess
      - instances
      - kind
      - mostly_foreground
      - slices
      - volume
      - volume_name
    MaskImportRequest:
      type: object
      properties:
        options:
          $ref: '#/components/schemas/ReadOptionsRequest'
        volume:
          type: string
          format: uuid
          description: The files together are one mask, of this volume.
        masks:
          type: array
          items:
            $ref: '#/components/schemas/MaskPlaceRequest'
        name:
          type: string
          minLength: 1
          maxLength: 255
        kind:
          enum:
          - labels
          - prediction
          type: string
          x-spec-enum-id: 7cdeaefc2d5af9b4
          default: labels
          description: |-
            A prediction is read-only.

            * `labels` - Labels
            * `prediction` - Prediction
        complete:
          enum:
          - train
          - test
          - null
          type: string
          x-spec-enum-id: 429a2c9e6782f7b7
          nullable: true
          description: |-
            Every mitochondrion is painted on the traced slices: mark those complete, for this purpose.

            * `train` - train
            * `test` - test
        batch:
          type: boolean
          description: 'With `masks`: import each file by a job of its own, so that
            one that fails stops no other. For two files or more the reply is then
            a batch, as `batches/{id}/` gives it.'
    MaskOptionsRequest:
      type: object
      description: The corrections that can differ between the masks of a batch.
      properties:
        invert:
          type: boolean
          nullable: true
        kind:
          enum:
          - binary
          - instances
          - null
          type: string
          description: |-
            * `binary` - binary
            * `instances` - instances
          x-spec-enum-id: 668ab830a0dc96c8
          nullable: true
        value:
          type: integer
          maximum: 9007199254740992
          minimum: -9007199254740992
          format: int64
          nullable: true
        background:
          type: integer
          maximum: 9007199254740992
          minimum: -9007199254740992
          format: int64
          nullable: true
          description: The value of a mask of ids that is the background.
        ignore:
          type: integer
          maximum: 9007199254740992
          minimum: -9007199254740992
          format: int64
          nullable: true
          description: The value that stands for no label, or 0 if none does.
        renumber:
          enum:
          - none
          - pieces
          - overlap
          - rims
          - null
          type: string
          description: |-
            * `none` - none
            * `pieces` - pieces
            * `overlap` - overlap
            * `rims` - rims
          x-spec-enum-id: 275d06a453c1a7bf
          nullable: true
        nested:
          enum:
          - all
          - outer
          - inner
          - null
          type: string
          x-spec-enum-id: 8483200dfa8ab183
          nullable: true
          description: |-
            Which ROIs, if some lie inside others.

            * `all` - all
            * `outer` - outer
            * `inner` - inner
        turn:
          enum:
          - none
          - flip-y
          - flip-x
          - rotate-90
          - rotate-180
          - rotate-270
          - transpose
          - antitranspose
          - null
          type: string
          x-spec-enum-id: e1c2478e165671fa
          nullable: true
          description: |-
            Clockwise.

            * `none` - none
            * `flip-y` - flip-y
            * `flip-x` - flip-x
            * `rotate-90` - rotate-90
            * `rotate-180` - rotate-180
            * `rotate-270` - rotate-270
            * `transpose` - transpose
            * `antitranspose` - antitranspose
        empty_slices:
          enum:
          - untraced
          - background
          - null
          type: string
          x-spec-enum-id: 79366ff21e61b497
          nullable: true
          description: |-
            By default untraced where objects end abruptly at them, and else background.

            * `untraced` - untraced
            * `background` - background
    MaskPlaceRequest:
      type: object
      properties:
        file:
          type: string
          minLength: 1
          description: As in the preview.
          maxLength: 2000
        options:
          allOf:
          - $ref: '#/components/schemas/MaskOptionsRequest'
          description: For this mask alone, in place of the batch's.
        volume:
          type: string
          format: uuid
      required:
      - file
      - volume
    MeasuredInstance:
      type: object
      description: Its keys are the measurement's `columns`.
      additionalProperties:
        oneOf:
        - type: boolean
        - type: number
          nullable: true
    Measurement:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        volume:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        layer:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        layer_kind:
          type: string
          readOnly: true
        revision:
          type: integer
          readOnly: true
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          readOnly: true
        unit:
          enum:
          - um
          - px
          type: string
          description: |-
            * `um` - micrometres
            * `px` - voxel widths
          x-spec-enum-id: bee1c25da4c5840f
          readOnly: true
        columns:
          type: array
          items:
            type: string
          readOnly: true
          description: docs/measurements.md defines them.
        summary:
          type: object
          additionalProperties:
            type: number
            format: double
          readOnly: true
          description: 'Of the whole volume: count, density and fraction.'
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: A model's part in what was measured.
        stale:
          type: array
          items:
            type: string
          readOnly: true
          description: Why measuring again could differ; empty if it could not.
        stack_warnings:
          type: array
          items:
            type: string
          readOnly: true
          description: What is wrong with the sections.
        within:
          enum:
          - volume
          - regions
          - box
          type: string
          x-spec-enum-id: 7ea959170b2fc98c
          readOnly: true
          description: |-
            What was measured.

            * `volume` - Volume
            * `regions` - Regions
            * `box` - Box
        boxes:
          type: array
          items:
            $ref: '#/components/schemas/Box'
          readOnly: true
          description: The box or the complete regions, if only those were measured.
      required:
      - boxes
      - cautions
      - columns
      - created_at
      - created_by
      - id
      - layer
      - layer_kind
      - project
      - revision
      - stack_warnings
      - stale
      - summary
      - unit
      - volume
      - voxel_size_nm
      - warnings
      - within
    Member:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        user:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
        active:
          type: boolean
          readOnly: true
          description: False for a disabled account.
      required:
      - active
      - id
      - role
      - user
    MergeRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        ids:
          type: array
          items:
            type: integer
            maximum: 4294967295
            minimum: 1
            format: int64
          maxItems: 10000
        into:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
      required:
      - ids
      - into
      - key
    MeshExportRequest:
      type: object
      properties:
        format:
          enum:
          - glb
          - ply
          - obj
          - swc
          type: string
          x-spec-enum-id: 9e6639ee1de51309
          default: glb
          description: |-
            All but GLB are a ZIP of files. SWC holds centrelines.

            * `glb` - glb
            * `ply` - ply
            * `obj` - obj
            * `swc` - swc
    Method:
      type: object
      properties:
        name:
          type: string
        title:
          type: string
        guidance:
          type: string
        default:
          type: boolean
        queue:
          type: string
        budgeted:
          type: boolean
          description: It trains for a given number of minutes or steps.
        fine_tunes:
          type: boolean
        presets:
          type: array
          items:
            $ref: '#/components/schemas/Preset'
        options:
          type: array
          items:
            $ref: '#/components/schemas/Option'
        prediction_options:
          type: array
          items:
            $ref: '#/components/schemas/Option'
        instance_options:
          type: array
          items:
            $ref: '#/components/schemas/Option'
      required:
      - budgeted
      - default
      - fine_tunes
      - guidance
      - instance_options
      - name
      - options
      - prediction_options
      - presets
      - queue
      - title
    Model:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 255
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        job:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The training, for its curve.
        sources_known:
          type: boolean
          readOnly: true
          description: False if it, or a model that it was fine-tuned from, was trained
            elsewhere.
        starter:
          type: boolean
          readOnly: true
          description: It is the network that comes with Mitoweb, which learned from
            painted pictures only.
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        parent:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
          nullable: true
          description: The model that it was fine-tuned from.
        sources:
          type: array
          items:
            $ref: '#/components/schemas/TrainingSource'
          readOnly: true
        method:
          type: string
          readOnly: true
        preset:
          type: string
          readOnly: true
        seed:
          type: integer
          readOnly: true
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          readOnly: true
          description: The working voxel size.
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          readOnly: true
        prediction_options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          readOnly: true
        instance_options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          readOnly: true
        validation_jaccard:
          type: number
          format: double
          nullable: true
          readOnly: true
          description: On a part held out of the training labels.
        training_seconds:
          type: number
          format: double
          nullable: true
          readOnly: true
        software_version:
          type: string
          nullable: true
          readOnly: true
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        validation_caution:
          type: string
          nullable: true
          readOnly: true
          description: Why `validation_jaccard` must not be shown or ranked by, and
            what to label instead.
        validation_images:
          type: integer
          readOnly: true
          description: 'How many whole images that score is on. 0: it is on a part
            of each.'
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the model is not to be trusted, on any image.
      required:
      - cautions
      - created_at
      - created_by
      - id
      - instance_options
      - job
      - method
      - name
      - options
      - parent
      - prediction_options
      - preset
      - project
      - seed
      - software_version
      - sources
      - sources_known
      - starter
      - training_seconds
      - validation_caution
      - validation_images
      - validation_jaccard
      - voxel_size_nm
      - warnings
    ModelScore:
      type: object
      properties:
        model:
          type: string
          format: uuid
        jaccard:
          type: number
          format: double
          description: Pooled over the volumes.
        evaluations:
          type: array
          items:
            type: string
            format: uuid
          description: One for each volume.
        comparable:
          type: boolean
          description: Up to date, and on the same labels as the other comparable
            ones.
        out_of_date:
          type: boolean
        training_unknown:
          type: boolean
        truth_from_prediction:
          type: boolean
      required:
      - comparable
      - evaluations
      - jaccard
      - model
      - out_of_date
      - training_unknown
      - truth_from_prediction
    ModelToReviewRequest:
      type: object
      properties:
        model:
          type: string
          format: uuid
      required:
      - model
    ModelUploadRequest:
      type: object
      properties:
        file:
          type: string
          format: binary
        name:
          type: string
          maxLength: 255
      required:
      - file
    MorphRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
        z:
          type: integer
          maximum: 2147483647
          minimum: 0
          nullable: true
          description: One slice, or null for the whole instance.
        radius:
          type: number
          format: double
          maximum: 50
          minimum: 0.5
          default: 1.0
          description: In pixel widths.
      required:
      - id
      - key
    Named:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
      required:
      - id
      - name
    NamedRequest:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
          minLength: 1
      required:
      - id
      - name
    Neighbours:
      type: object
      properties:
        number:
          type: integer
          description: Its own, from 1.
        count:
          type: integer
        previous:
          type: string
          format: uuid
          nullable: true
        next:
          type: string
          format: uuid
          nullable: true
      required:
      - count
      - next
      - number
      - previous
    NewAccountRequest:
      type: object
      properties:
        username:
          type: string
          minLength: 1
          pattern: ^[\w.@+-]+$
          maxLength: 150
        name:
          type: string
          maxLength: 150
        password:
          type: string
          minLength: 1
          maxLength: 1000
      required:
      - password
      - username
    NewCommentRequest:
      type: object
      properties:
        text:
          type: string
          minLength: 1
          maxLength: 5000
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X. With an instance it may be left out.
          maxItems: 3
          minItems: 3
        instance:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
      required:
      - text
    NewEvaluationRequest:
      type: object
      properties:
        truth:
          type: string
          format: uuid
          description: A label layer of the same volume.
        scope:
          enum:
          - test
          - complete
          - shared
          - volume
          type: string
          x-spec-enum-id: 505a4605663d4813
          default: test
          description: |-
            Which voxels to score.

            * `test` - The complete test regions
            * `complete` - All complete regions, for training or for testing
            * `shared` - What both layers have marked complete
            * `volume` - The whole volume, taking every unpainted voxel as background
        min_voxels:
          type: integer
          maximum: 2147483647
          minimum: 0
          default: 0
          description: In the instance scores, ignore smaller objects on both sides.
      required:
      - truth
    NewInvitation:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
        created_at:
          type: string
          format: date-time
          readOnly: true
        expires_at:
          type: string
          format: date-time
          readOnly: true
        path:
          type: string
          readOnly: true
          description: The link, without the site's address. Shown only once.
      required:
      - created_at
      - expires_at
      - id
      - path
      - role
    NewLayerRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 255
        copy_of:
          type: string
          format: uuid
          nullable: true
          description: A prediction or an unedited layer.
        reuse:
          type: boolean
          default: false
          description: Answer 200 with the volume's first drawn layer, if it has one,
            and add nothing.
      required:
      - name
    NewLink:
      type: object
      properties:
        link:
          allOf:
          - $ref: '#/components/schemas/Link'
          readOnly: true
        path:
          type: string
          readOnly: true
          description: The store's address on this site. It is shown only once.
      required:
      - link
      - path
    NewLinkRequest:
      type: object
      properties:
        days:
          type: integer
          maximum: 366
          minimum: 1
          writeOnly: true
          default: 30
    NewLiveObjectRequest:
      type: object
      properties:
        replaces:
          type: string
          format: uuid
          nullable: true
          description: An earlier one that is not wanted now.
        seed:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X of a voxel in the object.
          maxItems: 3
          minItems: 3
        in_3d:
          type: boolean
          default: false
      required:
      - seed
    NewLivePreviewRequest:
      type: object
      properties:
        replaces:
          type: string
          format: uuid
          nullable: true
          description: An earlier one that is not wanted now.
        box:
          allOf:
          - $ref: '#/components/schemas/BoxRequest'
          description: On one slice.
      required:
      - box
    NewMeasurementRequest:
      type: object
      properties:
        as_source:
          type: boolean
          nullable: true
          description: True makes the layer its volume's source of results, and false
            keeps the present source.
        within:
          enum:
          - volume
          - regions
          - box
          - before
          type: string
          x-spec-enum-id: 4abeb004a8961c16
          description: |-
            By default the whole `volume`, or the `box` if one is given. `regions` are the layer's complete ones, and `before` is what its latest measurement used. One in a box is  passed over, by that and by comparisons.

            * `volume` - volume
            * `regions` - regions
            * `box` - box
            * `before` - before
        box:
          $ref: '#/components/schemas/BoxRequest'
    NewMeasurementsRequest:
      type: object
      properties:
        as_source:
          type: boolean
          nullable: true
          description: True makes the layer its volume's source of results, and false
            keeps the present source.
        within:
          enum:
          - volume
          - regions
          - box
          - before
          type: string
          x-spec-enum-id: 4abeb004a8961c16
          description: |-
            By default the whole `volume`, or the `box` if one is given. `regions` are the layer's complete ones, and `before` is what its latest measurement used. One in a box is  passed over, by that and by comparisons.

            * `volume` - volume
            * `regions` - regions
            * `box` - box
            * `before` - before
        box:
          $ref: '#/components/schemas/BoxRequest'
        layers:
          type: array
          items:
            type: string
            format: uuid
          maxItems: 100000
          minItems: 1
      required:
      - layers
    NewMemberRequest:
      type: object
      properties:
        username:
          type: string
          minLength: 1
          maxLength: 150
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
      required:
      - role
      - username
    NewPassword:
      type: object
      properties:
        password:
          type: string
      required:
      - password
    NewPredictionsRequest:
      type: object
      properties:
        volumes:
          type: array
          items:
            type: string
            format: uuid
          maxItems: 100000
          minItems: 1
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: The method's `prediction_options`.
        instance_options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: 'Default: the model''s own.'
      required:
      - volumes
    NewReviewRequest:
      type: object
      properties:
        labels:
          type: string
          format: uuid
          nullable: true
          description: 'Default: a new layer.'
        evaluation:
          type: string
          format: uuid
          nullable: true
          description: Adds IoU and the kind of error.
    NewToken:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 100
        created_at:
          type: string
          format: date-time
          readOnly: true
        secret:
          type: string
          readOnly: true
          description: Shown only this once.
      required:
      - created_at
      - id
      - name
      - secret
    NewUploadRequest:
      type: object
      properties:
        files:
          type: array
          items:
            $ref: '#/components/schemas/UploadFileRequest'
        server_path:
          type: string
          minLength: 1
          maxLength: 4000
    Next:
      type: object
      properties:
        region:
          allOf:
          - $ref: '#/components/schemas/ListedRegion'
          nullable: true
      required:
      - region
    NextAskRequest:
      type: object
      properties:
        project:
          type: string
          format: uuid
          description: Look only in this project.
    OneDoubtRequest:
      type: object
      properties:
        seam:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: Its points.
          maxItems: 2
          minItems: 2
        dispute:
          type: integer
          maximum: 2147483647
          minimum: 1
    OneInstanceRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
      required:
      - id
      - key
    Option:
      type: object
      properties:
        name:
          type: string
        title:
          type: string
        help:
          type: string
        kind:
          enum:
          - boolean
          - integer
          - number
          - text
          type: string
          description: |-
            * `boolean` - boolean
            * `integer` - integer
            * `number` - number
            * `text` - text
          x-spec-enum-id: caf8edf9f52e0211
        default:
          oneOf:
          - type: boolean
          - type: number
          - type: string
        minimum:
          type: number
          format: double
          nullable: true
        maximum:
          type: number
          format: double
          nullable: true
        choices:
          type: array
          items:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: Empty if any value in range will do.
        structural:
          type: boolean
          description: Fine-tuning cannot change it.
      required:
      - choices
      - default
      - help
      - kind
      - maximum
      - minimum
      - name
      - structural
      - title
    Outline:
      type: object
      properties:
        runs:
          type: array
          items:
            type: integer
            minimum: 0
          description: z, y, x, length, z, y, x, length, ...
      required:
      - runs
    OwnAction:
      type: object
      properties:
        key:
          type: string
          format: uuid
        subject:
          enum:
          - labels
          - regions
          - comment
          type: string
          description: |-
            * `labels` - labels
            * `regions` - regions
            * `comment` - comment
          x-spec-enum-id: 5f95d1f6624e86e0
        action:
          type: string
          description: An edit's action, a region's step, or mark, change, remove,
            hand-out.
        undoes:
          type: string
          format: uuid
          nullable: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          nullable: true
          description: Null for an edit that changed no voxel's value.
        created_at:
          type: string
          format: date-time
      required:
      - action
      - box
      - created_at
      - key
      - subject
      - undoes
    PaginatedAnalysisSummaryList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/AnalysisSummary'
    PaginatedCandidateList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Candidate'
    PaginatedEditList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Edit'
    PaginatedEvaluatedInstanceList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/EvaluatedInstance'
    PaginatedEvaluationSummaryList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/EvaluationSummary'
    PaginatedInstanceList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Instance'
    PaginatedJobList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Job'
    PaginatedLayerList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Layer'
    PaginatedLinkList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Link'
    PaginatedListedRegionList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/ListedRegion'
    PaginatedMeasuredInstanceList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/MeasuredInstance'
    PaginatedMeasurementList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Measurement'
    PaginatedPredictionList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Prediction'
    PaginatedReviewList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/Review'
    PaginatedTrainingSourceList:
      type: object
      required:
      - count
      - results
      properties:
        count:
          type: integer
          example: 123
        next:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=400&limit=100
        previous:
          type: string
          nullable: true
          format: uri
          example: http://api.example.org/accounts/?offset=200&limit=100
        results:
          type: array
          items:
            $ref: '#/components/schemas/TrainingSource'
    PaintRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        tool:
          enum:
          - paint
          - brush
          - eraser
          - not_mitochondrion
          - polygon
          - lasso
          type: string
          description: |-
            * `paint` - paint
            * `brush` - brush
            * `eraser` - eraser
            * `not_mitochondrion` - not_mitochondrion
            * `polygon` - polygon
            * `lasso` - lasso
          x-spec-enum-id: c652d0955c9be0bd
          default: paint
        strokes:
          type: array
          items:
            $ref: '#/components/schemas/StrokeRequest'
      required:
      - key
      - strokes
    PasswordChangeRequest:
      type: object
      properties:
        current:
          type: string
          minLength: 1
          maxLength: 1000
        new:
          type: string
          minLength: 1
          maxLength: 1000
      required:
      - current
      - new
    PatchedHintsRequest:
      type: object
      properties:
        tissue_marks:
          type: array
          items:
            $ref: '#/components/schemas/TissueMarkRequest'
          description: Where they overlap, the last holds.
          maxItems: 200
        mitochondrion_px:
          type: number
          format: double
          maximum: 100000
          minimum: 2
          nullable: true
          description: The width of a typical one, in pixels. It sets the scale where
            the pixel size cannot.
    PatchedLayerRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 255
    PatchedLearningPlanRequest:
      type: object
      properties:
        current_model:
          type: string
          format: uuid
          nullable: true
          description: Rounds go on from it. Set it to go back to an earlier one.
        automatic:
          type: boolean
          description: The next round starts when the regions are finished.
        method:
          type: string
          minLength: 1
          maxLength: 100
        minutes:
          type: number
          format: double
          maximum: 100000
          minimum: 0.01
          description: The training budget of a network, in each round.
        steps:
          type: integer
          maximum: 1000000000
          minimum: 1
          nullable: true
          description: A repeatable budget, in place of the minutes.
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: The method's training options.
        fine_tune:
          type: boolean
          description: Go on from the current model, where the method can.
        strategy:
          enum:
          - uncertain
          - varied
          - random
          type: string
          description: |-
            * `uncertain` - uncertain
            * `varied` - varied
            * `random` - random
          x-spec-enum-id: 5f90886977bf83e8
        count:
          type: integer
          maximum: 50
          minimum: 1
          description: Regions that a round suggests.
        side_nm:
          type: number
          format: double
          maximum: 10000000
          minimum: 1
          description: Their width. An unknown pixel size counts as 10 nm.
        volumes:
          type: array
          items:
            type: string
            format: uuid
          description: 'Where to look for regions. Empty: in every volume.'
          maxItems: 10000
        assignees:
          type: array
          items:
            type: integer
          description: 'Users'' ids. Empty: the regions go to the pool.'
          maxItems: 500
    PatchedMemberRequest:
      type: object
      properties:
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
    PatchedModelRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 255
    PatchedPolicyRequest:
      type: object
      properties:
        approved_only:
          type: boolean
          description: Models learn only from approved regions.
    PatchedProjectRequest:
      type: object
      description: A project as one of its members sees it.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 200
        description:
          type: string
          maxLength: 5000
        share_role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          x-spec-enum-id: 4fdceac96ecf897f
          description: |-
            The lowest role that may make share links.

            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
        licence:
          type: string
          description: Of its data, for archives.
          maxLength: 5000
        citation:
          type: string
          description: What those who use its archives should cite.
          maxLength: 5000
    PatchedRegionRequest:
      type: object
      description: A region as one member sees it.
      properties:
        box:
          $ref: '#/components/schemas/BoxRequest'
        purpose:
          enum:
          - train
          - test
          type: string
          description: |-
            * `train` - Train
            * `test` - Test
          x-spec-enum-id: 4308d33cd7d1a5d8
        complete:
          type: boolean
          default: true
          description: Every mitochondrion in it is painted, so its unpainted voxels
            are background.
    PatchedResolutionRequest:
      type: object
      properties:
        resolved:
          type: boolean
    PatchedVolumeChangesRequest:
      type: object
      properties:
        volumes:
          type: array
          items:
            $ref: '#/components/schemas/VolumeChangeRequest'
          maxItems: 100000
    PatchedVolumeRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 255
        group:
          type: string
          description: Its experimental group, such as control.
          maxLength: 100
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
    Pending:
      type: object
      properties:
        id:
          type: integer
          description: In the prediction.
        verdict:
          enum:
          - undecided
          - needs_fixing
          type: string
          description: |-
            * `undecided` - undecided
            * `needs_fixing` - needs_fixing
          x-spec-enum-id: 049eafd22a4c2855
        z:
          type: integer
          description: A slice in which it is large.
        z0:
          type: integer
          description: Its first slice.
        z1:
          type: integer
          description: Just past its last.
      required:
      - id
      - verdict
      - z
      - z0
      - z1
    Person:
      type: object
      properties:
        user:
          $ref: '#/components/schemas/User'
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          - null
          type: string
          x-spec-enum-id: 4fdceac96ecf897f
          nullable: true
          description: |-
            Null for someone who has left.

            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
        regions:
          type: object
          additionalProperties:
            type: integer
          description: The number in each state.
        edits:
          type: integer
        last_edit_at:
          type: string
          format: date-time
          nullable: true
      required:
      - edits
      - last_edit_at
      - regions
      - role
      - user
    Picture:
      type: object
      properties:
        z:
          type: integer
        caption:
          type: string
        url:
          type: string
          description: A data URL.
      required:
      - caption
      - url
      - z
    Place:
      type: object
      description: A layer, with what it takes to name it and to link to it.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          readOnly: true
        volume:
          type: string
          format: uuid
          readOnly: true
        volume_name:
          type: string
          readOnly: true
      required:
      - id
      - name
      - volume
      - volume_name
    Point:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        figures:
          type: object
          additionalProperties:
            type: number
            format: double
          readOnly: true
      required:
      - figures
      - id
    Policy:
      type: object
      properties:
        approved_only:
          type: boolean
          description: Models learn only from approved regions.
      required:
      - approved_only
    Predicting:
      type: object
      properties:
        job:
          type: string
          format: uuid
        volume:
          type: string
          format: uuid
      required:
      - job
      - volume
    Prediction:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        volume:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        model:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        method:
          type: string
          readOnly: true
        instance_count:
          type: integer
          readOnly: true
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          readOnly: true
        instance_options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          readOnly: true
        variant_of:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The prediction whose maps it shares.
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why it looks wrong. No round prefills from it then.
      required:
      - cautions
      - created_at
      - id
      - instance_count
      - instance_options
      - method
      - model
      - name
      - options
      - variant_of
      - volume
      - warnings
    Preset:
      type: object
      properties:
        name:
          type: string
        help:
          type: string
        minutes:
          type: number
          format: double
          description: The default budget, or an estimate for a method that takes
            none.
        megavoxels_per_second:
          type: number
          format: double
          description: Rough prediction speed on a CPU, in working voxels.
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: Every training option's value under this preset.
      required:
      - help
      - megavoxels_per_second
      - minutes
      - name
      - options
    Preview:
      type: object
      properties:
        problem:
          type: string
          description: Why the files cannot be imported with these options, if so.
        faulty:
          type: array
          items:
            type: string
          description: The files that cause the problem.
        choices:
          type: array
          items:
            $ref: '#/components/schemas/Choice'
        layout:
          type: array
          items:
            $ref: '#/components/schemas/StoredAxis'
        separate:
          type: boolean
        separable:
          type: boolean
        images:
          type: array
          items:
            $ref: '#/components/schemas/PreviewImage'
          description: Empty while there is a problem or an open choice.
        passed_over:
          type: array
          items:
            type: string
          description: Files in no format that is read.
        mask_dataset:
          type: string
          description: The other dataset that is named as the chosen one's mask, if
            any.
      required:
      - choices
      - faulty
      - images
      - layout
      - mask_dataset
      - passed_over
      - problem
      - separable
      - separate
    PreviewAskRequest:
      type: object
      properties:
        options:
          $ref: '#/components/schemas/ReadOptionsRequest'
        volume:
          type: string
          format: uuid
          description: Read the files as a mask for this volume.
        separate:
          type: boolean
          description: One volume for each file. Guessed if left out.
        masks:
          type: boolean
          description: Each file is the mask of the volume with a like name.
        each:
          type: array
          items:
            $ref: '#/components/schemas/FileOptionsRequest'
          description: With `masks`.
    PreviewImage:
      type: object
      properties:
        file:
          type: string
        name:
          type: string
        problem:
          type: string
        format:
          type: string
        shape:
          type: array
          items:
            type: integer
          nullable: true
        dtype:
          type: string
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
        warnings:
          type: array
          items:
            type: string
        pictures:
          type: array
          items:
            $ref: '#/components/schemas/Picture'
        mask:
          allOf:
          - $ref: '#/components/schemas/MaskFacts'
          nullable: true
        choices:
          type: array
          items:
            $ref: '#/components/schemas/Choice'
          description: 'Among many masks: what may be wrong in how this one is read.'
        overlay:
          type: boolean
          description: An image that carries Fiji ROIs, and so is its own mask too.
        mask_of:
          type: string
          description: The volume or other file whose mask this is, going by name
            and size.
        mask_of_file:
          type: string
          description: That other file, with its folders.
        already_here:
          type: string
          description: 'Among separate images: the volume that this file was imported
            as.'
      required:
      - already_here
      - choices
      - dtype
      - file
      - format
      - mask
      - mask_of
      - mask_of_file
      - name
      - overlay
      - pictures
      - problem
      - shape
      - voxel_size_nm
      - warnings
    Project:
      type: object
      description: A project as one of its members sees it.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 200
        description:
          type: string
          maxLength: 5000
        created_at:
          type: string
          format: date-time
          readOnly: true
        role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          description: |-
            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
          x-spec-enum-id: 4fdceac96ecf897f
          readOnly: true
        can:
          type: array
          items:
            enum:
            - view
            - label
            - import
            - learn
            - review
            - manage
            type: string
            description: |-
              * `view` - view
              * `label` - label
              * `import` - import
              * `learn` - learn
              * `review` - review
              * `manage` - manage
            x-spec-enum-id: 0721977ac901f89a
          readOnly: true
        share_role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          x-spec-enum-id: 4fdceac96ecf897f
          description: |-
            The lowest role that may make share links.

            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
        may_share:
          type: boolean
          readOnly: true
          description: Whether you may make share links.
        licence:
          type: string
          description: Of its data, for archives.
          maxLength: 5000
        citation:
          type: string
          description: What those who use its archives should cite.
          maxLength: 5000
      required:
      - can
      - created_at
      - id
      - may_share
      - name
      - role
    ProjectExportRequest:
      type: object
      properties:
        volumes:
          type: array
          items:
            type: string
            format: uuid
          description: 'Default: all.'
        predictions:
          type: boolean
          default: true
        models:
          type: boolean
          default: true
        names:
          type: boolean
          default: true
          description: If false, people are numbered, and regions have no notes.
    ProjectRequest:
      type: object
      description: A project as one of its members sees it.
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 200
        description:
          type: string
          maxLength: 5000
        share_role:
          enum:
          - owner
          - reviewer
          - annotator
          - viewer
          type: string
          x-spec-enum-id: 4fdceac96ecf897f
          description: |-
            The lowest role that may make share links.

            * `owner` - Owner
            * `reviewer` - Reviewer
            * `annotator` - Annotator
            * `viewer` - Viewer
        licence:
          type: string
          description: Of its data, for archives.
          maxLength: 5000
        citation:
          type: string
          description: What those who use its archives should cite.
          maxLength: 5000
      required:
      - name
    Queue:
      type: object
      properties:
        name:
          type: string
        workers:
          type: integer
        running:
          type: integer
        waiting:
          type: integer
      required:
      - name
      - running
      - waiting
      - workers
    QueueEntry:
      type: object
      properties:
        review:
          type: string
          format: uuid
        volume:
          type: string
          format: uuid
        labels:
          type: string
          format: uuid
        prediction:
          type: string
          format: uuid
        finished:
          type: boolean
          description: None of its instances is undecided.
      required:
      - finished
      - labels
      - prediction
      - review
      - volume
    QuickApplyRequest:
      type: object
      properties:
        layer:
          type: string
          format: uuid
          description: First train a new quick model on this label layer.
    QuickGuessRequest:
      type: object
      properties:
        again:
          type: boolean
          description: Even if it has a prediction. Your open square goes.
    QuickPlaceRequest:
      type: object
      properties:
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Put it around this voxel, in place of your open square.
          maxItems: 3
          minItems: 3
    QuickSquareRequest:
      type: object
      properties:
        square:
          type: string
          format: uuid
          description: If it is not your open square, nothing happens.
      required:
      - square
    QuickStart:
      type: object
      properties:
        stage:
          enum:
          - predicting
          - looking
          - correcting
          - training
          - applying
          - applied
          type: string
          description: |-
            * `predicting` - predicting
            * `looking` - looking
            * `correcting` - correcting
            * `training` - training
            * `applying` - applying
            * `applied` - applied
          x-spec-enum-id: 9eae7d53859affb0
        job:
          allOf:
          - $ref: '#/components/schemas/Job'
          nullable: true
          description: What the stage waits for, or what went wrong on the way to
            it.
        square:
          allOf:
          - $ref: '#/components/schemas/Square'
          nullable: true
          description: The one that you are correcting, in any volume.
        finished_squares:
          type: integer
          readOnly: true
        unlearned:
          type: boolean
          description: The model has not learned from every finished square.
        has_labels:
          type: boolean
          description: The project has complete training regions besides the squares.
        model:
          allOf:
          - $ref: '#/components/schemas/Named'
          nullable: true
          description: The newest quick model. Without one the starter guesses.
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why that model is not to be trusted.
        prediction:
          type: string
          format: uuid
          nullable: true
          description: Of this volume.
        next_volume:
          type: string
          format: uuid
          nullable: true
          description: Another that has a prediction to look at.
        volumes:
          type: integer
          readOnly: true
          description: How many the project has.
        unpredicted:
          type: integer
          readOnly: true
          description: How many of them the model has yet to predict whole.
        implausible:
          type: integer
          description: In how many of them its prediction looks wrong.
        obstacle:
          type: string
          nullable: true
          readOnly: true
          description: 'After `finish` or `skip`: why nothing could follow.'
      required:
      - cautions
      - finished_squares
      - has_labels
      - implausible
      - job
      - model
      - next_volume
      - obstacle
      - prediction
      - square
      - stage
      - unlearned
      - unpredicted
      - volumes
    ReadOptionsRequest:
      type: object
      description: Corrections to how files are understood; the same as the flags
        of `mitoweb inspect`.
      properties:
        invert:
          type: boolean
          nullable: true
        kind:
          enum:
          - binary
          - instances
          - null
          type: string
          description: |-
            * `binary` - binary
            * `instances` - instances
          x-spec-enum-id: 668ab830a0dc96c8
          nullable: true
        value:
          type: integer
          maximum: 9007199254740992
          minimum: -9007199254740992
          format: int64
          nullable: true
        background:
          type: integer
          maximum: 9007199254740992
          minimum: -9007199254740992
          format: int64
          nullable: true
          description: The value of a mask of ids that is the background.
        ignore:
          type: integer
          maximum: 9007199254740992
          minimum: -9007199254740992
          format: int64
          nullable: true
          description: The value that stands for no label, or 0 if none does.
        renumber:
          enum:
          - none
          - pieces
          - overlap
          - rims
          - null
          type: string
          description: |-
            * `none` - none
            * `pieces` - pieces
            * `overlap` - overlap
            * `rims` - rims
          x-spec-enum-id: 275d06a453c1a7bf
          nullable: true
        nested:
          enum:
          - all
          - outer
          - inner
          - null
          type: string
          x-spec-enum-id: 8483200dfa8ab183
          nullable: true
          description: |-
            Which ROIs, if some lie inside others.

            * `all` - all
            * `outer` - outer
            * `inner` - inner
        turn:
          enum:
          - none
          - flip-y
          - flip-x
          - rotate-90
          - rotate-180
          - rotate-270
          - transpose
          - antitranspose
          - null
          type: string
          x-spec-enum-id: e1c2478e165671fa
          nullable: true
          description: |-
            Clockwise.

            * `none` - none
            * `flip-y` - flip-y
            * `flip-x` - flip-x
            * `rotate-90` - rotate-90
            * `rotate-180` - rotate-180
            * `rotate-270` - rotate-270
            * `transpose` - transpose
            * `antitranspose` - antitranspose
        empty_slices:
          enum:
          - untraced
          - background
          - null
          type: string
          x-spec-enum-id: 79366ff21e61b497
          nullable: true
          description: |-
            By default untraced where objects end abruptly at them, and else background.

            * `untraced` - untraced
            * `background` - background
        dataset:
          type: string
          nullable: true
          minLength: 1
          maxLength: 2000
        channel:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
          nullable: true
        time:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
          nullable: true
        axes:
          type: string
          nullable: true
          minLength: 1
          maxLength: 6
        reverse:
          type: boolean
        leave_out:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 2000
          description: Files to pass over, such as those that a preview or a failed
            job's result lists as `faulty`.
        sign:
          enum:
          - signed
          - unsigned
          - null
          type: string
          x-spec-enum-id: 52f0b29e4fb2b3c6
          nullable: true
          description: |-
            Of an MRC file.

            * `signed` - signed
            * `unsigned` - unsigned
        first_slice:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
          nullable: true
        missing:
          enum:
          - keep
          - close
          - null
          type: string
          x-spec-enum-id: 01476525540e0453
          nullable: true
          description: |-
            Whether a section that is missing or left out keeps its place, as a blank slice. By default not.

            * `keep` - keep
            * `close` - close
    Received:
      type: object
      properties:
        received:
          type: integer
          description: How much of the file the server has. Go on from there.
      required:
      - received
    Region:
      type: object
      description: A region as one member sees it.
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        box:
          $ref: '#/components/schemas/Box'
        purpose:
          enum:
          - train
          - test
          type: string
          description: |-
            * `train` - Train
            * `test` - Test
          x-spec-enum-id: 4308d33cd7d1a5d8
        complete:
          type: boolean
          default: true
          description: Every mitochondrion in it is painted, so its unpainted voxels
            are background.
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        layer:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
          description: What people call it, within its layer.
        state:
          enum:
          - marked
          - open
          - in_progress
          - submitted
          - changes_requested
          - approved
          - skipped
          - independent
          - disputed
          type: string
          description: |-
            * `marked` - Marked in one step, and never handed out
            * `open` - Open
            * `in_progress` - In Progress
            * `submitted` - Submitted
            * `changes_requested` - Changes Requested
            * `approved` - Approved
            * `skipped` - Skipped
            * `independent` - Several people are labelling it, hidden from each other
            * `disputed` - Their labels have been compared, and a reviewer is to settle it
          x-spec-enum-id: ba755c1738395378
          readOnly: true
        instructions:
          type: string
          readOnly: true
        note:
          type: string
          readOnly: true
          description: What was said with the latest step, such as the changes wanted.
        changed_since:
          type: integer
          readOnly: true
          nullable: true
          description: The layer's revision when a reviewer last sent it back or,
            before that, handed it out.
        approved_revision:
          type: integer
          readOnly: true
          nullable: true
        prefill_changed:
          type: number
          format: double
          readOnly: true
          nullable: true
          description: The share of it, when the region was last submitted.
        reference:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The region that this is one person's twin of.
        assignee:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        approved_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        prefilled:
          type: boolean
          readOnly: true
          description: It was handed out with a prediction to correct.
        steps:
          type: array
          items:
            enum:
            - start
            - submit
            - withdraw
            - skip
            - approve
            - request-changes
            - reopen
            type: string
            description: |-
              * `start` - start
              * `submit` - submit
              * `withdraw` - withdraw
              * `skip` - skip
              * `approve` - approve
              * `request-changes` - request-changes
              * `reopen` - reopen
            x-spec-enum-id: e52a881fe4b74705
          readOnly: true
          description: 'What you can do with it now: the last part of each route.'
        agreement:
          allOf:
          - $ref: '#/components/schemas/Agreement'
          nullable: true
          readOnly: true
          description: Of the people who labelled it independently.
      required:
      - agreement
      - approved_by
      - approved_revision
      - assignee
      - box
      - changed_since
      - created_at
      - created_by
      - id
      - instructions
      - layer
      - note
      - number
      - prefill_changed
      - prefilled
      - purpose
      - reference
      - state
      - steps
    RegionRequest:
      type: object
      description: A region as one member sees it.
      properties:
        box:
          $ref: '#/components/schemas/BoxRequest'
        purpose:
          enum:
          - train
          - test
          type: string
          description: |-
            * `train` - Train
            * `test` - Test
          x-spec-enum-id: 4308d33cd7d1a5d8
        complete:
          type: boolean
          default: true
          description: Every mitochondrion in it is painted, so its unpainted voxels
            are background.
      required:
      - box
      - purpose
    RegionUndoRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        undoes:
          type: string
          format: uuid
          description: The key of one of your own actions on regions.
      required:
      - key
      - undoes
    RelatedEdit:
      type: object
      properties:
        key:
          type: string
          format: uuid
        route:
          type: string
          description: What follows `layers/{id}/`.
          pattern: ^(edits|undo|operations/[a-z-]+)$
        body:
          type: object
          additionalProperties: {}
          description: To post there, with the key.
        title:
          type: string
          maxLength: 200
      required:
      - body
      - key
      - route
      - title
    RelatedEditRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
        route:
          type: string
          minLength: 1
          description: What follows `layers/{id}/`.
          pattern: ^(edits|undo|operations/[a-z-]+)$
        body:
          type: object
          additionalProperties: {}
          description: To post there, with the key.
        title:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - body
      - key
      - route
      - title
    RelatedEditsRequest:
      type: object
      properties:
        related_edits:
          type: array
          items:
            $ref: '#/components/schemas/RelatedEditRequest'
          description: In the order in which they were made.
      required:
      - related_edits
    RelatedVolume:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        steps:
          type: array
          items:
            type: string
          description: What makes the one of the other.
      required:
      - id
      - name
      - steps
    Remaining:
      type: object
      properties:
        pending:
          type: array
          items:
            $ref: '#/components/schemas/Pending'
          description: The instances that are neither accepted nor rejected.
        likely_errors:
          type: array
          items:
            $ref: '#/components/schemas/LikelyError'
          description: The 200 likeliest that are still open.
      required:
      - likely_errors
      - pending
    RemoveObjectRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
        seed:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X of a voxel of the cross-section.
          maxItems: 3
          minItems: 3
      required:
      - id
      - key
      - seed
    Reply:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        author:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        text:
          type: string
          maxLength: 5000
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - author
      - created_at
      - id
      - text
    ReplyRequest:
      type: object
      properties:
        text:
          type: string
          minLength: 1
          maxLength: 5000
      required:
      - text
    RestOutcome:
      type: object
      properties:
        refusals:
          type: array
          items:
            type: string
          readOnly: true
          description: Why some stay undecided.
      required:
      - refusals
    RestRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        z:
          type: integer
          maximum: 2147483647
          minimum: 0
          description: The slice that is meant.
        undo:
          type: string
          format: uuid
          description: 'In place of `z`: the key of such a request, to take back.'
        blind:
          type: boolean
          default: false
          description: Record that the image's name and group were hidden.
      required:
      - key
    RestoreRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        revision:
          type: integer
          maximum: 2147483647
          minimum: 0
          description: 0 is the layer as it was made.
      required:
      - key
      - revision
    Review:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        volume:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        prediction:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
        labels:
          allOf:
          - $ref: '#/components/schemas/Named'
          readOnly: true
          description: The layer that the verdicts are written into.
        evaluation:
          type: string
          format: uuid
          readOnly: true
          nullable: true
        has_confidence:
          type: boolean
          readOnly: true
          description: False for a prediction from another program.
        verdicts:
          type: object
          additionalProperties:
            type: integer
          readOnly: true
          description: How many predicted instances have each.
        cautions:
          type: array
          items:
            type: string
          readOnly: true
          description: Why the prediction looks wrong.
        mitochondria:
          type: integer
          readOnly: true
          description: In `labels` now.
      required:
      - cautions
      - created_at
      - created_by
      - evaluation
      - has_confidence
      - id
      - labels
      - mitochondria
      - prediction
      - project
      - verdicts
      - volume
    ReviewQueue:
      type: object
      properties:
        entries:
          type: array
          items:
            $ref: '#/components/schemas/QueueEntry'
          description: Each image's newest review.
        preparing:
          type: integer
          description: How many more are on their way.
        unreviewed:
          type: array
          items:
            $ref: '#/components/schemas/UnreviewedModel'
          description: The models whose predictions could be added.
      required:
      - entries
      - preparing
      - unreviewed
    RoughBoxRequest:
      type: object
      properties:
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          description: Z, Y, X of a voxel in one mitochondrion. Give this or `box`.
          maxItems: 3
          minItems: 3
        box:
          allOf:
          - $ref: '#/components/schemas/BoxRequest'
          description: Loosely around one mitochondrion, on one slice.
        inside:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: Voxels to hold.
          maxItems: 200
        outside:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: To leave out.
          maxItems: 200
        zoom:
          type: number
          format: double
          maximum: 1000000.0
          minimum: 1.0e-06
          description: Screen pixels for each voxel. A hint of size, for a volume
            with no pixel size or drawn width.
        inverted:
          type: boolean
          description: The image's membranes are bright.
    Round:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
        created_by:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        finished_at:
          type: string
          format: date-time
          readOnly: true
          nullable: true
        status:
          enum:
          - queued
          - running
          - succeeded
          - failed
          - errored
          - cancelled
          type: string
          description: |-
            * `queued` - Queued
            * `running` - Running
            * `succeeded` - Succeeded
            * `failed` - Failed: the input cannot be used
            * `errored` - Errored: a fault of Mitoweb or of the machine
            * `cancelled` - Cancelled
          x-spec-enum-id: 9ee09cca21e83dad
          readOnly: true
        stage:
          enum:
          - training
          - predicting
          - scoring
          - suggesting
          type: string
          description: |-
            * `training` - Training
            * `predicting` - Predicting
            * `scoring` - Scoring
            * `suggesting` - Suggesting
          x-spec-enum-id: c3c3a10e6daa4f9d
          readOnly: true
        jobs:
          type: array
          items:
            $ref: '#/components/schemas/Job'
          readOnly: true
          description: Those of its latest stage.
        message:
          type: string
          readOnly: true
          description: Why it failed.
        method:
          type: string
          readOnly: true
        strategy:
          enum:
          - uncertain
          - varied
          - random
          type: string
          description: |-
            * `uncertain` - uncertain
            * `varied` - varied
            * `random` - random
          x-spec-enum-id: 5f90886977bf83e8
          readOnly: true
        labelling_seconds:
          type: number
          format: double
          readOnly: true
          description: Spent on the labels that it trained on, in all.
        labelled_voxels:
          type: integer
          readOnly: true
        labelled_um2:
          type: number
          format: double
          readOnly: true
          nullable: true
          description: Their area, summed over slices. Null for an unknown size.
        model:
          allOf:
          - $ref: '#/components/schemas/Named'
          nullable: true
          readOnly: true
        trained:
          type: boolean
          readOnly: true
          description: It trained its model, and did not just use the current one.
        validation_jaccard:
          type: number
          format: double
          readOnly: true
          nullable: true
        earlier_validation_jaccard:
          type: number
          format: double
          readOnly: true
          nullable: true
          description: Of the model that was current, on the same.
        promoted:
          type: boolean
          readOnly: true
          description: Its model became the current one.
        predictions:
          type: array
          items:
            $ref: '#/components/schemas/Place'
          readOnly: true
        test_score:
          allOf:
          - $ref: '#/components/schemas/TestScore'
          readOnly: true
          nullable: true
        regions:
          type: array
          items:
            $ref: '#/components/schemas/SuggestedRegion'
          readOnly: true
        exhausted:
          type: boolean
          readOnly: true
          description: Nothing was left to suggest.
        skipped:
          type: array
          items:
            type: string
          readOnly: true
          description: The jobs of single volumes that failed, and why. It went on
            without them.
        cautions:
          type: array
          items:
            type: string
          description: Why its model is not to be trusted. Such a model is not promoted,
            and prefills nothing.
          readOnly: true
        validation_caution:
          type: string
          nullable: true
          readOnly: true
          description: Why its validation scores must not be shown.
      required:
      - cautions
      - created_at
      - created_by
      - earlier_validation_jaccard
      - exhausted
      - finished_at
      - id
      - jobs
      - labelled_um2
      - labelled_voxels
      - labelling_seconds
      - message
      - method
      - model
      - number
      - predictions
      - promoted
      - regions
      - skipped
      - stage
      - status
      - strategy
      - test_score
      - trained
      - validation_caution
      - validation_jaccard
    RoundList:
      type: object
      properties:
        rounds:
          type: array
          items:
            $ref: '#/components/schemas/Round'
          description: Oldest first.
        curve:
          type: array
          items:
            type: integer
          description: The numbers of the rounds that were scored on the same labels.
        levelled_off:
          type: boolean
          description: More labels have stopped raising the test score.
        has_test_region:
          type: boolean
          description: A complete one.
        approved_only:
          type: boolean
          description: The project learns only from approved regions.
      required:
      - approved_only
      - curve
      - has_test_region
      - levelled_off
      - rounds
    SameBar:
      type: object
      properties:
        volumes:
          type: array
          items:
            type: string
            format: uuid
        bar:
          type: array
          items:
            type: integer
          nullable: true
          description: Null for the volumes of one size in which none was found. Top,
            left, bottom, right, in pixels.
        label:
          type: array
          items:
            type: integer
          nullable: true
          description: Its label. Top, left, bottom, right, in pixels.
      required:
      - bar
      - label
      - volumes
    SampleSheet:
      type: object
      properties:
        key:
          type: string
          description: The heading of the column by which rows were matched to volumes.
        factors:
          type: array
          items:
            type: string
          readOnly: true
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        volumes:
          type: array
          items:
            $ref: '#/components/schemas/VolumeChange'
          description: To send to `PATCH projects/{id}/volumes/`.
      required:
      - factors
      - key
      - volumes
      - warnings
    ScaleBars:
      type: object
      properties:
        unsearched:
          type: integer
          description: How many volumes have yet to be searched.
        bars:
          type: array
          items:
            $ref: '#/components/schemas/SameBar'
          description: Volumes whose bars have the same length, place and label.
      required:
      - bars
      - unsearched
    Seam:
      type: object
      properties:
        ids:
          type: array
          items:
            type: integer
        points:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: A voxel of each, facing the other.
          maxItems: 2
          minItems: 2
      required:
      - ids
      - points
    Sections:
      type: object
      properties:
        checked:
          type: boolean
          description: False while a stack from an earlier release waits for its check.
        jitter_px:
          type: number
          format: double
          nullable: true
          description: The median shift between neighbours, if they match.
        drift_px:
          type: number
          format: double
          nullable: true
          description: From the first slice to the last.
        bad_slices:
          type: array
          items:
            type: integer
        gaps:
          type: array
          items:
            type: integer
          description: The slices after which it is broken.
        misaligned:
          type: boolean
          description: Whether `derive` with `align` would mend something.
        closed_up:
          type: boolean
          description: Likewise with `reopen`.
        warnings:
          type: array
          items:
            type: string
        steps:
          type: array
          items:
            type: string
          description: How it was derived, such as `aligned`.
        derived_from:
          allOf:
          - $ref: '#/components/schemas/RelatedVolume'
          nullable: true
          description: If that is still in the project.
        derived:
          type: array
          items:
            $ref: '#/components/schemas/RelatedVolume'
          description: What was derived from it, oldest first.
        unpadded:
          allOf:
          - $ref: '#/components/schemas/Box'
          nullable: true
          description: 'Of an aligned copy: a box with none of its padding.'
      required:
      - bad_slices
      - checked
      - closed_up
      - derived
      - derived_from
      - drift_px
      - gaps
      - jitter_px
      - misaligned
      - steps
      - unpadded
      - warnings
    SeenVerdictRequest:
      type: object
      properties:
        verdict:
          enum:
          - undecided
          - accepted
          - rejected
          - needs_fixing
          type: string
          description: |-
            * `undecided` - Undecided
            * `accepted` - Accepted
            * `rejected` - Rejected
            * `needs_fixing` - Needs Fixing
          x-spec-enum-id: f1c40ed4927599e9
        decided_by:
          type: integer
          nullable: true
          description: The id of the user who gave it.
      required:
      - verdict
    ServerEntry:
      type: object
      properties:
        name:
          type: string
        folder:
          type: boolean
        size:
          type: integer
          nullable: true
      required:
      - folder
      - name
      - size
    ServerListing:
      type: object
      properties:
        entries:
          type: array
          items:
            $ref: '#/components/schemas/ServerEntry'
        count:
          type: integer
          description: More than are listed, in a very full folder.
      required:
      - count
      - entries
    Session:
      type: object
      properties:
        user:
          allOf:
          - $ref: '#/components/schemas/User'
          nullable: true
        administrator:
          type: boolean
        needs_first_account:
          type: boolean
        neuroglancer_url:
          type: string
          description: 'Once signed in: the viewer in which share links open, unless
            that is turned off.'
      required:
      - administrator
      - needs_first_account
      - user
    SettlementRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        join:
          type: array
          items:
            type: array
            items:
              type: array
              items:
                type: integer
                maximum: 2147483647
                minimum: 0
              maxItems: 3
              minItems: 3
            maxItems: 2
            minItems: 2
          description: The points of each seam.
          maxItems: 5000
        merge:
          type: array
          items:
            type: integer
            maximum: 4294967295
            minimum: 1
            format: int64
          description: Instances that are to have the lowest of their ids.
          maxItems: 900
          minItems: 2
        dispute:
          type: integer
          maximum: 2147483647
          minimum: 1
          description: The version to take.
      required:
      - key
    SheetFileRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          default: The sample sheet
          description: What messages call it.
          maxLength: 255
        content:
          type: string
          description: The bytes of a table of text or an .xlsx, in base 64.
      required:
      - content
    SideBySide:
      type: object
      properties:
        volume:
          allOf:
          - $ref: '#/components/schemas/Named'
          description: The first.
        volumes:
          type: integer
        truth:
          allOf:
          - $ref: '#/components/schemas/Named'
          description: Of the first volume.
        scope:
          enum:
          - test
          - complete
          - shared
          - volume
          type: string
          description: |-
            * `test` - The complete test regions
            * `complete` - All complete regions, for training or for testing
            * `shared` - What both layers have marked complete
            * `volume` - The whole volume, taking every unpainted voxel as background
          x-spec-enum-id: 505a4605663d4813
        min_voxels:
          type: integer
        resampled:
          enum:
          - images
          - blocks
          - null
          type: string
          x-spec-enum-id: ae7fd72858d6c96c
          nullable: true
          description: |-
            Null without intervals.

            * `images` - images
            * `blocks` - blocks
        rows:
          type: array
          items:
            $ref: '#/components/schemas/Entrant'
        left_out:
          type: array
          items:
            type: string
          readOnly: true
          description: The names of what was scored only before the labels or regions
            changed.
        to_score:
          type: array
          items:
            $ref: '#/components/schemas/ToScore'
          description: The evaluations to repeat, for a whole and current comparison.
      required:
      - left_out
      - min_voxels
      - resampled
      - rows
      - scope
      - to_score
      - truth
      - volume
      - volumes
    SizeScores:
      type: object
      properties:
        min_voxels:
          type: integer
        max_voxels:
          type: integer
        matched:
          type: integer
        missed:
          type: integer
        'false':
          type: integer
        mean_iou:
          type: number
          format: double
          nullable: true
      required:
      - 'false'
      - matched
      - max_voxels
      - mean_iou
      - min_voxels
      - missed
    SliceScores:
      type: object
      properties:
        z:
          type: integer
        jaccard:
          type: number
          format: double
        aji:
          type: number
          format: double
        pq:
          type: number
          format: double
        tp:
          type: integer
        fp:
          type: integer
        fn:
          type: integer
      required:
      - aji
      - fn
      - fp
      - jaccard
      - pq
      - tp
      - z
    SliceTissue:
      type: object
      properties:
        share:
          type: number
          format: double
          description: How much of the slice is tissue, from 0 to 1.
        outlines:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
          description: Polygons around what is not, as Y, X, Y, X, ... in pixels.
            One inside another is tissue again.
      required:
      - outlines
      - share
    Slices:
      type: object
      properties:
        slices:
          type: array
          items:
            type: integer
      required:
      - slices
    Source:
      type: object
      properties:
        volume:
          $ref: '#/components/schemas/Named'
        layer:
          allOf:
          - $ref: '#/components/schemas/Named'
          nullable: true
          description: Null if there is none yet, or the chosen one was deleted.
        chosen:
          type: boolean
          description: Otherwise `layer` is the one that was measured last.
        proposed:
          type: string
          format: uuid
          nullable: true
          description: The only whole labels, or the only layer, if any.
        options:
          type: array
          items:
            $ref: '#/components/schemas/SourceOption'
          description: The layers that can be measured.
      required:
      - chosen
      - layer
      - options
      - proposed
      - volume
    SourceChoiceRequest:
      type: object
      properties:
        layer:
          type: string
          format: uuid
          description: A label layer or a prediction of the volume.
      required:
      - layer
    SourceOption:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        kind:
          type: string
        origin:
          type: string
          description: Equal for layers that were made in the same way, and otherwise
            opaque.
        origin_title:
          type: string
      required:
      - id
      - kind
      - name
      - origin
      - origin_title
    SplitSeedsRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
        seeds:
          type: array
          items:
            type: array
            items:
              type: array
              items:
                type: integer
                maximum: 2147483647
                minimum: 0
              maxItems: 3
              minItems: 3
            maxItems: 1000
          description: For each part, its points as Z, Y, X.
          maxItems: 100
          minItems: 2
        cut:
          type: array
          items:
            type: array
            items:
              type: integer
              maximum: 2147483647
              minimum: 0
            maxItems: 3
            minItems: 3
          description: 'In place of `seeds`: the corners, as Z, Y, X, of a line across
            the instance on one slice.'
          maxItems: 2000
          minItems: 2
      required:
      - id
      - key
    Square:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: Of its region.
        volume:
          type: string
          format: uuid
        layer:
          type: string
          format: uuid
        box:
          $ref: '#/components/schemas/Box'
      required:
      - box
      - id
      - layer
      - volume
    Status:
      type: object
      properties:
        version:
          type: string
        database:
          type: string
        workers:
          type: array
          items:
            $ref: '#/components/schemas/Worker'
        queues:
          type: array
          items:
            $ref: '#/components/schemas/Queue'
        sweeper:
          type: boolean
          description: Whether anything is there to recover interrupted jobs.
        disk_free_bytes:
          type: integer
        disk_total_bytes:
          type: integer
        database_note:
          type: string
          description: Its version and any known fault, for SQLite. Otherwise empty.
        cautions:
          type: array
          items:
            type: string
          description: What is wrong with the data folder's place, and what to do.
      required:
      - cautions
      - database
      - database_note
      - disk_free_bytes
      - disk_total_bytes
      - queues
      - sweeper
      - version
      - workers
    StepRequest:
      type: object
      properties:
        note:
          type: string
          maxLength: 5000
    StoredAxis:
      type: object
      properties:
        axis:
          type: string
        length:
          type: integer
      required:
      - axis
      - length
    Stroke:
      type: object
      properties:
        value:
          type: integer
          maximum: 4294967295
          minimum: -1
          format: int64
          description: An id, 0 to erase, or -1 for "not mitochondrion".
        runs:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'z, y, x, length, z, y, x, length, ...: runs of voxels along
            X.'
        protect_except:
          type: integer
          maximum: 4294967295
          minimum: 0
          format: int64
          nullable: true
          description: Leave every instance but this one as it is; 0 leaves them all.
        fill_plane:
          enum:
          - xy
          - xz
          - yz
          type: string
          x-spec-enum-id: af4fc22c32a39008
          description: |-
            Also fill what it encloses in this plane together with the instance's earlier paint.

            * `xy` - xy
            * `xz` - xz
            * `yz` - yz
      required:
      - runs
      - value
    StrokeRequest:
      type: object
      properties:
        value:
          type: integer
          maximum: 4294967295
          minimum: -1
          format: int64
          description: An id, 0 to erase, or -1 for "not mitochondrion".
        runs:
          type: array
          items:
            type: integer
            minimum: 0
          description: 'z, y, x, length, z, y, x, length, ...: runs of voxels along
            X.'
        protect_except:
          type: integer
          maximum: 4294967295
          minimum: 0
          format: int64
          nullable: true
          description: Leave every instance but this one as it is; 0 leaves them all.
        fill_plane:
          enum:
          - xy
          - xz
          - yz
          type: string
          x-spec-enum-id: af4fc22c32a39008
          description: |-
            Also fill what it encloses in this plane together with the instance's earlier paint.

            * `xy` - xy
            * `xz` - xz
            * `yz` - yz
      required:
      - runs
      - value
    Study:
      type: object
      properties:
        factors:
          type: array
          items:
            type: string
          readOnly: true
          description: The names of all that any volume has.
        compare:
          type: string
        unit:
          type: string
        statistic:
          enum:
          - mean
          - median
          type: string
          description: |-
            * `mean` - mean
            * `median` - median
          x-spec-enum-id: 3f7a95f8f8761765
        dimensions:
          type: integer
        mixed_dimensions:
          type: boolean
        groups:
          type: array
          items:
            $ref: '#/components/schemas/StudyGroup'
        left_out:
          type: array
          items:
            $ref: '#/components/schemas/StudyReason'
          description: The volumes that are in no group's count, by reason.
        without_source:
          type: integer
          description: How many in the groups have no source of results.
        unreviewed:
          type: integer
          description: How many in the groups have a prediction as their source.
        uncalibrated:
          type: integer
          description: How many volumes have no pixel size.
        to_measure:
          type: array
          items:
            type: string
            format: uuid
          description: The sources to measure first. Otherwise their volumes are left
            out.
        analysis:
          type: string
          format: uuid
          nullable: true
          description: The newest that was made of just these inputs, if any.
      required:
      - analysis
      - compare
      - dimensions
      - factors
      - groups
      - left_out
      - mixed_dimensions
      - statistic
      - to_measure
      - uncalibrated
      - unit
      - unreviewed
      - without_source
    StudyComparison:
      type: object
      description: A row of comparisons.csv.
      properties:
        quantity:
          type: string
        first:
          type: string
        second:
          type: string
        n_first:
          type: integer
        n_second:
          type: integer
        mean_first:
          type: number
          format: double
          nullable: true
        mean_second:
          type: number
          format: double
          nullable: true
        sd_first:
          type: number
          format: double
          nullable: true
        sd_second:
          type: number
          format: double
          nullable: true
        difference:
          type: number
          format: double
          nullable: true
        difference_low:
          type: number
          format: double
          nullable: true
        difference_high:
          type: number
          format: double
          nullable: true
        hedges_g:
          type: number
          format: double
          nullable: true
        hedges_g_low:
          type: number
          format: double
          nullable: true
        hedges_g_high:
          type: number
          format: double
          nullable: true
        p:
          type: number
          format: double
          nullable: true
      required:
      - difference
      - difference_high
      - difference_low
      - first
      - hedges_g
      - hedges_g_high
      - hedges_g_low
      - mean_first
      - mean_second
      - n_first
      - n_second
      - p
      - quantity
      - sd_first
      - sd_second
      - second
    StudyGroup:
      type: object
      properties:
        name:
          type: string
        units:
          type: integer
        images:
          type: integer
      required:
      - images
      - name
      - units
    StudyReason:
      type: object
      properties:
        reason:
          type: string
        images:
          type: integer
      required:
      - images
      - reason
    StudySettingsRequest:
      type: object
      properties:
        compare:
          type: string
          minLength: 1
          description: The factor whose values are the groups.
        unit:
          type: string
          description: The factor that is the unit of the tests; empty for each image.
            By default one such as `animal`.
        statistic:
          enum:
          - mean
          - median
          type: string
          x-spec-enum-id: 3f7a95f8f8761765
          default: mean
          description: |-
            Over a unit's mitochondria.

            * `mean` - mean
            * `median` - median
        dimensions:
          type: integer
          maximum: 3
          minimum: 2
          description: 'Where there are both: 2D images, or 3D volumes.'
    SuggestedRegion:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        number:
          type: integer
          readOnly: true
          description: What people call it, within its layer.
        layer:
          allOf:
          - $ref: '#/components/schemas/Place'
          readOnly: true
        box:
          allOf:
          - $ref: '#/components/schemas/Box'
          readOnly: true
        state:
          enum:
          - marked
          - open
          - in_progress
          - submitted
          - changes_requested
          - approved
          - skipped
          - independent
          - disputed
          type: string
          description: |-
            * `marked` - Marked in one step, and never handed out
            * `open` - Open
            * `in_progress` - In Progress
            * `submitted` - Submitted
            * `changes_requested` - Changes Requested
            * `approved` - Approved
            * `skipped` - Skipped
            * `independent` - Several people are labelling it, hidden from each other
            * `disputed` - Their labels have been compared, and a reviewer is to settle it
          x-spec-enum-id: ba755c1738395378
          readOnly: true
        assignee:
          allOf:
          - $ref: '#/components/schemas/User'
          readOnly: true
          nullable: true
        reason:
          type: string
          readOnly: true
      required:
      - assignee
      - box
      - id
      - layer
      - number
      - reason
      - state
    TakeObjectRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
        z:
          type: integer
          maximum: 2147483647
          minimum: 0
          nullable: true
          description: One slice, or null for the whole instance.
        new_id:
          type: integer
          maximum: 4294967295
          minimum: 1
          format: int64
          description: An id that you have reserved, to use if the object is a new
            instance.
        replace:
          type: boolean
          description: Also take the place of a model's guess that it covers, and
            erase that guess's rim.
        from_layer:
          type: string
          format: uuid
          description: Another layer of the volume, in which `id` is an instance.
      required:
      - from_layer
      - id
      - key
    TestScore:
      type: object
      properties:
        jaccard:
          type: number
          format: double
          nullable: true
          description: Pooled over all complete test regions.
        evaluations:
          type: array
          items:
            type: string
            format: uuid
        trained_on:
          enum:
          - none
          - some
          - all
          - unknown
          type: string
          description: |-
            * `none` - none
            * `some` - some
            * `all` - all
            * `unknown` - unknown
          x-spec-enum-id: 63c2d4c18fdfa415
        truth_from_prediction:
          type: boolean
      required:
      - evaluations
      - jaccard
      - trained_on
      - truth_from_prediction
    ThresholdScores:
      type: object
      properties:
        iou:
          type: number
          format: double
        f1:
          type: number
          format: double
        precision:
          type: number
          format: double
        recall:
          type: number
          format: double
        box_ap:
          type: number
          format: double
      required:
      - box_ap
      - f1
      - iou
      - precision
      - recall
    TissueMark:
      type: object
      properties:
        start:
          type: array
          items:
            type: integer
            minimum: 0
          description: Z, Y, X of the first voxel.
          maxItems: 3
          minItems: 3
        stop:
          type: array
          items:
            type: integer
            minimum: 0
          description: Z, Y, X just past the last voxel.
          maxItems: 3
          minItems: 3
        tissue:
          type: boolean
          description: Whether all of the box is tissue, or none of it.
      required:
      - start
      - stop
      - tissue
    TissueMarkRequest:
      type: object
      properties:
        start:
          type: array
          items:
            type: integer
            minimum: 0
          description: Z, Y, X of the first voxel.
          maxItems: 3
          minItems: 3
        stop:
          type: array
          items:
            type: integer
            minimum: 0
          description: Z, Y, X just past the last voxel.
          maxItems: 3
          minItems: 3
        tissue:
          type: boolean
          description: Whether all of the box is tissue, or none of it.
      required:
      - start
      - stop
      - tissue
    ToScore:
      type: object
      properties:
        layer:
          type: string
          format: uuid
        truth:
          type: string
          format: uuid
      required:
      - layer
      - truth
    Token:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 100
        created_at:
          type: string
          format: date-time
          readOnly: true
      required:
      - created_at
      - id
      - name
    TokenRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          maxLength: 100
      required:
      - name
    TrainingRequest:
      type: object
      properties:
        method:
          type: string
          minLength: 1
          default: unet
          description: A `name` from `methods/`.
          maxLength: 100
        preset:
          type: string
          minLength: 1
          default: fast
          maxLength: 100
        name:
          type: string
          maxLength: 255
        layers:
          type: array
          items:
            type: string
            format: uuid
          description: 'Default: those that `label-sets/` marks as `suggested`.'
        minutes:
          type: number
          format: double
          maximum: 100000
          minimum: 0.01
        steps:
          type: integer
          maximum: 1000000000
          minimum: 1
          description: In place of minutes.
        seed:
          type: integer
          maximum: 4294967295
          minimum: 0
          format: int64
        options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: Those of the method's `options` that differ from the preset.
        start_from:
          type: string
          format: uuid
          nullable: true
          description: A model to fine-tune.
    TrainingSource:
      type: object
      properties:
        layer:
          $ref: '#/components/schemas/Named'
        volume:
          $ref: '#/components/schemas/Named'
        revision:
          type: integer
          readOnly: true
        current_revision:
          type: integer
        complete_regions:
          type: integer
          readOnly: true
        inherited:
          type: boolean
          readOnly: true
          description: Learned by a model that this one was fine-tuned from.
      required:
      - complete_regions
      - current_revision
      - inherited
      - layer
      - revision
      - volume
    TrainingSourceRequest:
      type: object
      properties:
        layer:
          $ref: '#/components/schemas/NamedRequest'
        volume:
          $ref: '#/components/schemas/NamedRequest'
        current_revision:
          type: integer
      required:
      - current_revision
      - layer
      - volume
    UncertainPlace:
      type: object
      properties:
        point:
          type: array
          items:
            type: integer
            maximum: 2147483647
            minimum: 0
          maxItems: 3
          minItems: 3
        box:
          $ref: '#/components/schemas/Box'
        uncertainty:
          type: number
          format: double
          description: 'From 0 to 1: the mean entropy, with thin rims discounted.'
      required:
      - box
      - point
      - uncertainty
    UndoRequest:
      type: object
      properties:
        key:
          type: string
          format: uuid
          description: Made by the sender. A request that repeats a key changes nothing
            more.
        undoes:
          type: string
          format: uuid
          description: The key of one of your own edits.
      required:
      - key
      - undoes
    UnreviewedModel:
      type: object
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
        images:
          type: integer
      required:
      - id
      - images
      - name
    Upload:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          readOnly: true
        server_path:
          type: string
          readOnly: true
          description: 'In place of files: a place in an allowed server folder.'
        files:
          type: array
          items:
            $ref: '#/components/schemas/UploadFile'
          readOnly: true
        job:
          type: string
          format: uuid
          readOnly: true
          nullable: true
          description: The last preview or import.
        created_at:
          type: string
          format: date-time
          readOnly: true
        waiting_masks:
          allOf:
          - $ref: '#/components/schemas/KeptMasks'
          nullable: true
          readOnly: true
      required:
      - created_at
      - files
      - id
      - job
      - name
      - project
      - server_path
      - waiting_masks
    UploadFile:
      type: object
      properties:
        number:
          type: integer
          readOnly: true
        path:
          type: string
          description: Relative, with / between folders.
          maxLength: 1000
        size:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
        received:
          type: integer
          readOnly: true
      required:
      - number
      - path
      - received
      - size
    UploadFileRequest:
      type: object
      properties:
        path:
          type: string
          minLength: 1
          description: Relative, with / between folders.
          maxLength: 1000
        size:
          type: integer
          maximum: 9007199254740992
          minimum: 0
          format: int64
        modified:
          type: number
          format: double
          writeOnly: true
          description: The file's date, in any unit. With it, an upload can be resumed.
      required:
      - path
      - size
    User:
      type: object
      properties:
        id:
          type: integer
          readOnly: true
        username:
          type: string
          readOnly: true
          description: Required. 150 characters or fewer. Letters, digits and @/./+/-/_
            only.
        name:
          type: string
          readOnly: true
      required:
      - id
      - name
      - username
    VariantRequest:
      type: object
      properties:
        instance_options:
          type: object
          additionalProperties:
            oneOf:
            - type: boolean
            - type: number
            - type: string
          description: Those left out stay as in this prediction.
        name:
          type: string
          maxLength: 255
      required:
      - instance_options
    VerdictRequest:
      type: object
      properties:
        verdict:
          enum:
          - undecided
          - accepted
          - rejected
          - needs_fixing
          type: string
          description: |-
            * `undecided` - Undecided
            * `accepted` - Accepted
            * `rejected` - Rejected
            * `needs_fixing` - Needs Fixing
          x-spec-enum-id: f1c40ed4927599e9
        replaces:
          allOf:
          - $ref: '#/components/schemas/SeenVerdictRequest'
          description: The verdict that you saw. No other is overwritten.
        key:
          type: string
          format: uuid
          description: A request that repeats a key changes nothing more.
        join:
          type: boolean
          default: false
          description: Accept it as a part of its `neighbour`, and that too.
      required:
      - verdict
    Volume:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 255
        group:
          type: string
          description: Its experimental group, such as control.
          maxLength: 100
        shape:
          type: array
          items:
            type: integer
          readOnly: true
        dtype:
          type: string
          readOnly: true
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
        synthetic:
          type: boolean
          readOnly: true
          description: Generated, not taken with a microscope.
        source:
          type: string
          readOnly: true
          description: The name of the file or folder that it came from.
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        source_path:
          type: string
          readOnly: true
          description: The same with its folders, as far as the import saw them.
        factors:
          type: object
          additionalProperties:
            type: string
          readOnly: true
          description: Those besides its group, such as its animal. `PATCH projects/{id}/volumes/`
            sets them.
        stack_warnings:
          type: array
          items:
            type: string
          readOnly: true
          description: What is wrong with its sections. See `sections/`.
        mendable:
          type: boolean
          readOnly: true
          description: Whether `derive` would mend any of that.
        tile_dtype:
          enum:
          - uint8
          - int8
          - uint16
          - int16
          - uint32
          - int32
          - float32
          type: string
          description: |-
            * `uint8` - uint8
            * `int8` - int8
            * `uint16` - uint16
            * `int16` - int16
            * `uint32` - uint32
            * `int32` - int32
            * `float32` - float32
          x-spec-enum-id: 6d9822ffa9b8bb28
          readOnly: true
        levels:
          type: integer
          readOnly: true
          description: Level L halves Y and X, L times.
        contrast:
          type: array
          items:
            type: number
            format: double
          readOnly: true
          description: Black and white.
        histogram:
          allOf:
          - $ref: '#/components/schemas/Histogram'
          readOnly: true
      required:
      - contrast
      - created_at
      - dtype
      - factors
      - histogram
      - id
      - levels
      - mendable
      - name
      - project
      - shape
      - source
      - source_path
      - stack_warnings
      - synthetic
      - tile_dtype
      - voxel_size_nm
      - warnings
    VolumeChange:
      type: object
      properties:
        id:
          type: string
          format: uuid
        factors:
          type: object
          additionalProperties:
            type: string
            maxLength: 100
          description: Values by the factor's name, which may be `group`. An empty
            one is removed, and the others stay.
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
      required:
      - id
    VolumeChangeRequest:
      type: object
      properties:
        id:
          type: string
          format: uuid
        factors:
          type: object
          additionalProperties:
            type: string
            maxLength: 100
          description: Values by the factor's name, which may be `group`. An empty
            one is removed, and the others stay.
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
      required:
      - id
    VolumeSummary:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        project:
          type: string
          format: uuid
          readOnly: true
        name:
          type: string
          maxLength: 255
        group:
          type: string
          description: Its experimental group, such as control.
          maxLength: 100
        shape:
          type: array
          items:
            type: integer
          readOnly: true
        dtype:
          type: string
          readOnly: true
        voxel_size_nm:
          type: array
          items:
            type: number
            format: double
            nullable: true
          description: Z, Y, X; null for a size that is unknown.
          maxItems: 3
          minItems: 3
        synthetic:
          type: boolean
          readOnly: true
          description: Generated, not taken with a microscope.
        source:
          type: string
          readOnly: true
          description: The name of the file or folder that it came from.
        warnings:
          type: array
          items:
            type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        source_path:
          type: string
          readOnly: true
          description: The same with its folders, as far as the import saw them.
        factors:
          type: object
          additionalProperties:
            type: string
          readOnly: true
          description: Those besides its group, such as its animal. `PATCH projects/{id}/volumes/`
            sets them.
        stack_warnings:
          type: array
          items:
            type: string
          readOnly: true
          description: What is wrong with its sections. See `sections/`.
        mendable:
          type: boolean
          readOnly: true
          description: Whether `derive` would mend any of that.
      required:
      - created_at
      - dtype
      - factors
      - id
      - mendable
      - name
      - project
      - shape
      - source
      - source_path
      - stack_warnings
      - synthetic
      - voxel_size_nm
      - warnings
    VoxelScores:
      type: object
      properties:
        dice:
          type: number
          format: double
        jaccard:
          type: number
          format: double
        voc:
          type: number
          format: double
        precision:
          type: number
          format: double
        recall:
          type: number
          format: double
        tp:
          type: integer
        fp:
          type: integer
        fn:
          type: integer
        tn:
          type: integer
      required:
      - dice
      - fn
      - fp
      - jaccard
      - precision
      - recall
      - tn
      - tp
      - voc
    WholeLateStroke:
      type: object
      properties:
        id:
          type: string
          format: uuid
          readOnly: true
        key:
          type: string
          format: uuid
          readOnly: true
        tool:
          type: string
          readOnly: true
        reason:
          type: string
          readOnly: true
        created_at:
          type: string
          format: date-time
          readOnly: true
        strokes:
          type: array
          items:
            $ref: '#/components/schemas/Stroke'
          readOnly: true
        related_edits:
          type: array
          items:
            $ref: '#/components/schemas/RelatedEdit'
          readOnly: true
      required:
      - created_at
      - id
      - key
      - reason
      - related_edits
      - strokes
      - tool
    Work:
      type: object
      description: Each list holds the first few of its count.
      properties:
        assigned:
          type: array
          items:
            $ref: '#/components/schemas/ListedRegion'
        assigned_count:
          type: integer
        pool_count:
          type: integer
        submitted_count:
          type: integer
          description: Your own, waiting for a reviewer.
        to_review:
          type: array
          items:
            $ref: '#/components/schemas/ListedRegion'
        to_review_count:
          type: integer
      required:
      - assigned
      - assigned_count
      - pool_count
      - submitted_count
      - to_review
      - to_review_count
    Worker:
      type: object
      properties:
        name:
          type: string
        queues:
          type: array
          items:
            type: string
        device:
          type: string
          description: 'Where it runs networks: cpu, cuda or mps. Empty until it knows.'
        device_reason:
          type: string
          description: Why that device and no better. With no device, why it cannot
            run networks, if that is known.
        busy:
          type: boolean
      required:
      - busy
      - device
      - device_reason
      - name
      - queues
  securitySchemes:
    session:
      type: apiKey
      in: cookie
      name: mitoweb_session
    token:
      type: apiKey
      in: header
      name: Authorization
      description: '`Token <secret>`'
