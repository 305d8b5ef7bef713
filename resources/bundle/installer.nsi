; The Windows installer, for NSIS 3. It installs for one user, so it needs no administrator.
; archives.py defines VERSION, FOLDER, KILOBYTES, ICON, MACROS and OUTPUT.

; A 64-bit installer also runs under a Wine that has no 32-bit half. NSIS for Windows makes only 32-bit ones.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
  Target amd64-unicode
!endif
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor zlib

!include LogicLib.nsh
!include MUI2.nsh
!include "${MACROS}"
!define NAME "Unmix Studio"
!define PROGRAM "$INSTDIR\${NAME}.exe"
!define COMMAND "$INSTDIR\unmix-studio.exe"
!define CLASSES "Software\Classes"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\UnmixStudio"

Name "${NAME}"
OutFile "${OUTPUT}"
BrandingText "${NAME} ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${LISTING}" "InstallLocation"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "This installs ${NAME} ${VERSION} for you alone, and needs no administrator.$\n$\nIf \
  you have another version, it is replaced. Your models, settings and work are kept."
!define MUI_FINISHPAGE_TEXT "${NAME} is in the Start menu."
!define MUI_FINISHPAGE_RUN "${PROGRAM}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes ${NAME}. Your models, settings and work are kept."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro AddType TYPE DESCRIPTION
  WriteRegStr HKCU "${CLASSES}\${TYPE}" "" "${DESCRIPTION}"
  WriteRegStr HKCU "${CLASSES}\${TYPE}\DefaultIcon" "" "${PROGRAM},0"
  WriteRegStr HKCU "${CLASSES}\${TYPE}\shell\open\command" "" '"${PROGRAM}" "%1"'
!macroend

!macro Offer SUFFIX
  WriteRegStr HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "UnmixStudio.Song" ""
!macroend

!macro Withdraw SUFFIX
  DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "UnmixStudio.Song"
!macroend

; A program that is running cannot be opened for writing. It would lose its files, and perhaps the user's work.
!macro RequireClosed FILE
  ${DoWhile} ${FileExists} "${FILE}"
    ClearErrors
    FileOpen $0 "${FILE}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL "${NAME} is running. Close it, and press Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel 2
      Quit
    ${EndIf}
  ${Loop}
!macroend

; Only what we put there is removed, in case the user has kept files in the folder.
!macro RemoveFiles
  !insertmacro RequireClosed "${PROGRAM}"
  !insertmacro RequireClosed "${COMMAND}"
  ${If} ${FileExists} "${PROGRAM}"
  ${OrIf} ${FileExists} "${COMMAND}"
    RMDir /r "$INSTDIR\_internal"
    RMDir /r "$INSTDIR\licences"
    Delete "${PROGRAM}"
    Delete "${COMMAND}"
  ${EndIf}
!macroend

; Tell Explorer that the associations have changed (SHCNE_ASSOCCHANGED).
!macro Announce
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RemoveFiles
  SetOutPath "$INSTDIR"
  File /r "${FOLDER}\*"
  WriteUninstaller "$INSTDIR\Uninstall.exe"
  ; The program starts in this folder, from the Start menu and from the last page.
  SetOutPath "$PROFILE"
  CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "${PROGRAM}"

  !insertmacro AddType "UnmixStudio.Project" "${NAME} project"
  !insertmacro AddType "UnmixStudio.Song" "Song"
  WriteRegStr HKCU "${CLASSES}\${PROJECT_SUFFIX}" "" "UnmixStudio.Project"
  !insertmacro ForSongs Offer
  !insertmacro Announce

  WriteRegStr HKCU "${LISTING}" "DisplayName" "${NAME}"
  WriteRegStr HKCU "${LISTING}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${LISTING}" "DisplayIcon" "${PROGRAM}"
  WriteRegStr HKCU "${LISTING}" "UninstallString" '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${LISTING}" "QuietUninstallString" '"$INSTDIR\Uninstall.exe" /S'
  WriteRegStr HKCU "${LISTING}" "InstallLocation" "$INSTDIR"
  WriteRegDWORD HKCU "${LISTING}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTING}" "NoModify" 1
  WriteRegDWORD HKCU "${LISTING}" "NoRepair" 1
SectionEnd

Section "Uninstall"
  !insertmacro RemoveFiles
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\${NAME}.lnk"

  DeleteRegKey HKCU "${CLASSES}\UnmixStudio.Project"
  DeleteRegKey HKCU "${CLASSES}\UnmixStudio.Song"
  DeleteRegKey HKCU "${CLASSES}\${PROJECT_SUFFIX}"
  !insertmacro ForSongs Withdraw
  !insertmacro Announce
  DeleteRegKey HKCU "${LISTING}"
SectionEnd
