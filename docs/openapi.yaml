openapi: 3.0.3
info:
  title: Mitoweb
  version: '1'
  description: Axes are Z, Y, X and sizes are nanometres. An error has `detail`, a
    sentence, and may have `fields`.
paths:
  /api/v1/account/password/:
    post:
      operationId: v1_account_password_create
      description: Change one's password, which ends one's other sessions.
      tags:
      - v1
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
      operationId: v1_account_tokens_list
      tags:
      - v1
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
      operationId: v1_account_tokens_create
      tags:
      - v1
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
      operationId: v1_account_tokens_destroy
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/invitations/{id}/:
    delete:
      operationId: v1_invitations_destroy
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/invitations/accept/:
    post:
      operationId: v1_invitations_accept_create
      description: Use a link. A new account is signed in.
      tags:
      - v1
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
      operationId: v1_invitations_preview_create
      description: What a link offers, without using it.
      tags:
      - v1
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
      operationId: v1_jobs_retrieve
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
      operationId: v1_jobs_cancel_create
      description: Cancel one's own job or, as a reviewer or owner, anyone's.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
  /api/v1/jobs/{id}/points/:
    get:
      operationId: v1_jobs_points_list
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
      - v1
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
  /api/v1/members/{id}/:
    patch:
      operationId: v1_members_partial_update
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
      operationId: v1_members_destroy
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
      security:
      - token: []
      - session: []
      responses:
        '204':
          description: No response body
  /api/v1/projects/:
    get:
      operationId: v1_projects_list
      tags:
      - v1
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
      operationId: v1_projects_create
      tags:
      - v1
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
      operationId: v1_projects_retrieve
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
      operationId: v1_projects_partial_update
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
  /api/v1/projects/{id}/invitations/:
    get:
      operationId: v1_projects_invitations_list
      description: The invitations that can still be used.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
      operationId: v1_projects_invitations_create
      description: Make a link that works once, for seven days.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
      operationId: v1_projects_jobs_list
      description: The project's jobs, newest first.
      parameters:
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
      - v1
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
  /api/v1/projects/{id}/members/:
    get:
      operationId: v1_projects_members_list
      description: |-
        A route about the ``scope`` object whose id is the URL's ``pk``. A method missing from ``needs`` is refused.

        Ids inside a request's body are not covered: look them up among the target's project's own objects.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
      operationId: v1_projects_members_create
      description: Add someone who has an account.
      parameters:
      - in: path
        name: id
        schema:
          type: string
          format: uuid
        required: true
      tags:
      - v1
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
  /api/v1/session/:
    get:
      operationId: v1_session_retrieve
      description: Who is signed in. Also sets the cookie `mitoweb_csrf`, which pages
        send back as `X-CSRFToken`.
      tags:
      - v1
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
      operationId: v1_session_create
      description: Sign in. Only JSON is accepted, which another site's form cannot
        send.
      tags:
      - v1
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
      operationId: v1_session_destroy
      description: Sign out.
      tags:
      - v1
      security:
      - token: []
      - session: []
      - {}
      responses:
        '204':
          description: No response body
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
          description: 'Once it has succeeded: the ids of what it made.'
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
      required:
      - cancel_requested
      - created_at
      - created_by
      - finished_at
      - id
      - kind
      - message
      - progress
      - project
      - queue
      - result
      - started_at
      - status
      - title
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
      required:
      - id
      - role
      - user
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
      required:
      - can
      - created_at
      - id
      - name
      - role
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
      required:
      - name
    Session:
      type: object
      properties:
        user:
          allOf:
          - $ref: '#/components/schemas/User'
          nullable: true
        needs_first_account:
          type: boolean
      required:
      - needs_first_account
      - user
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
