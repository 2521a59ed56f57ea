# Who may do what. To change it, copy this file and name the copy in auth.policy. See docs/access.md.

# A resource with one of these security labels exists only for roles that are cleared for it.
restricted:
  R: http://terminology.hl7.org/CodeSystem/v3-Confidentiality|R
  V: http://terminology.hl7.org/CodeSystem/v3-Confidentiality|V

# When a person's own record and a team count. Their `period`, and a participant's, must also hold the present.
active:
  Practitioner: active:not=false
  RelatedPerson: active:not=false
  Patient: active:not=false
  CareTeam: status=active

# Parts that several roles use.
shared:
  - &everything
    everything: '*'

  - &person-actions
    - actions: [read, vread, search, history, $everything, $export, $meta, $validate]
      types:
        - Patient
        - Practitioner
        - RelatedPerson
        - CareTeam
        - CommunicationRequest
        - Communication
        - Task
        - AuditEvent
        - Subscription
    - actions: [create]
      types: [CommunicationRequest, Communication, AuditEvent, Subscription]
    - actions: [update, patch]
      types: [Subscription]

  - &person-reads
    threads to me or my teams: CommunicationRequest?recipient={me},{teams}
    threads that I started: CommunicationRequest?requester={me}
    threads that my teams started: CommunicationRequest?sender-careteam={teams}
    messages in my threads: Communication?part-of={CommunicationRequest}
    events that I posted about no patient: AuditEvent?agent={me}&patient:missing=true&_tag:not=urn:careledger:origin|server
    my subscriptions: Subscription?_tag=urn:careledger:owner|{owner}

  # Only events that succeeded: a refusal names the patient of what was tried, which would tell that it exists.
  - &own-events
    my events about my patients: AuditEvent?agent={me},{teams}&patient={Patient}&several-patients:not=true&outcome=0
    my read receipts: AuditEvent?agent={me},{teams}&entity={CommunicationRequest}&several-patients:not=true&_tag:not=urn:careledger:origin|server

  - &person-writes
    threads in my name:
      search: CommunicationRequest
      required:
        requester: '{me}'
      optional:
        subject: '{Patient}'
        sender: '{me}'
        extension('http://ozoverbindzorg.nl/fhir/StructureDefinition/ozo-sender-careteam').value: '{teams}'
    messages in my name:
      search: Communication
      required:
        sender: '{me}'
      optional:
        partOf: '{CommunicationRequest}'
        recipient: '{me},{teams},{members},{teamsAboutMe},{membersAboutMe},{subjects}'
    events in my name:
      search: AuditEvent
      required:
        agent.where(requestor = true).who: '{me}'
    my subscriptions:
      search: Subscription?_tag=urn:careledger:owner|{owner}

  # A writer may refer to these without seeing them. The teams that they can read list them anyway.
  - &teammates
    carers in my teams: RelatedPerson?_id={members}
    teams within my teams: CareTeam?_id={members}

roles:
  system:
    clearance: [R, V]
    may:
      - { actions: ['*'], types: ['*'] }
    mayNot: [$expunge]
    reads: *everything
    writes:
      everything: { search: '*' }

  admin:
    clearance: [R, V]
    may:
      - { actions: ['*'], types: ['*'] }
    reads: *everything
    writes:
      everything: { search: '*' }

  # Every version is named by the event that wrote it, so an auditor reaches all of them, but only from the trail.
  auditor:
    clearance: [R, V]
    may:
      - { actions: [read, search, history, $activity, $checkpoint, $verify], types: [AuditEvent] }
      - { actions: [vread, $validate], types: ['*'] }
    reads: *everything

  practitioner:
    person: Practitioner
    may: *person-actions
    reads:
      <<: *person-reads
      my own record: Practitioner?_id={me}
      subjects of my teams: Patient?_id={subjects}
      practitioners in my teams: Practitioner?_id={members}
      carers in my teams: RelatedPerson?_id={members}
      my teams: CareTeam?_id={teams}
      tasks of me or my teams: Task?owner={me},{teams}
      colleagues' events about my patients: AuditEvent?agent={me},{colleagues}&patient={Patient}&several-patients:not=true&outcome=0
      colleagues' read receipts: AuditEvent?agent={me},{colleagues}&entity={CommunicationRequest}&several-patients:not=true&_tag:not=urn:careledger:origin|server
    names: *teammates
    writes: *person-writes
    emergency:
      any patient: Patient
      any practitioner: Practitioner
      any carer: RelatedPerson
      any team: CareTeam
      any thread: CommunicationRequest
      any message: Communication
      any task: Task

  related-person:
    person: RelatedPerson
    may: *person-actions
    reads:
      <<: [*person-reads, *own-events]
      my own records: RelatedPerson?_id={me}
      those I care for: Patient?_id={caredFor}
      practitioners in my teams: Practitioner?_id={members}
      my teams: CareTeam?_id={teams}
      my tasks: Task?owner={me}
    names: *teammates
    writes: *person-writes

  patient:
    person: Patient
    may: *person-actions
    reads:
      <<: [*person-reads, *own-events]
      my own record: Patient?_id={me}
      practitioners in teams about me: Practitioner?_id={membersAboutMe}
      my carers: RelatedPerson?patient={me}
      teams about me: CareTeam?_id={teamsAboutMe}
      tasks for me: Task?subject={me}
    names:
      carers in teams about me: RelatedPerson?_id={membersAboutMe}
      teams within teams about me: CareTeam?_id={membersAboutMe}
    writes: *person-writes

  # A Nuts v1 token that matches no other role. It gets what its NutsAuthorizationCredentials list, and no more.
  credential-holder: {}
