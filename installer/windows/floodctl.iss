; The setup program for Windows, for Inno Setup 6.3 or later. It has not been run on Windows.
; `python -m installer.build` compiles it, and defines Version, Application and Icon.

[Setup]
AppId=floodctl
AppName=floodctl
AppVersion={#Version}
; For this user alone, with no administrator: the folder is then under %LOCALAPPDATA%\Programs.
PrivilegesRequired=lowest
DefaultDirName={autopf}\floodctl
; An upgrade empties _internal, so the folder must be ours alone.
DisableDirPage=yes
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
OutputBaseFilename=floodctl-{#Version}-setup
SetupIconFile={#Icon}
UninstallDisplayIcon={app}\floodctl-window.exe
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: "desktopicon"; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; An older version's libraries must not mix with the new.
Type: filesandordirs; Name: "{app}\_internal"
Type: filesandordirs; Name: "{app}\licences"

[Files]
Source: "{#Application}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\floodctl"; Filename: "{app}\floodctl-window.exe"; WorkingDir: "{userdocs}"
Name: "{autodesktop}\floodctl"; Filename: "{app}\floodctl-window.exe"; WorkingDir: "{userdocs}"; Tasks: desktopicon
Name: "{autoprograms}\floodctl command line"; Filename: "{cmd}"; Parameters: "/k set ""PATH={app};%PATH%"""; WorkingDir: "{userdocs}"

[Run]
Filename: "{app}\floodctl.exe"; Parameters: "solve --example ankang --out ""{tmp}\trial"""; StatusMsg: "Solving an example, so that the first real flood need not wait for the compiler..."; Flags: runhidden
Filename: "{app}\floodctl-window.exe"; Description: "{cm:LaunchProgram,floodctl}"; Flags: postinstall nowait skipifsilent
