; The Windows installer, for NSIS 3. It installs for one user, so it needs no administrator.
; archives.py defines VERSION, FOLDER, ICON, MACROS and OUTPUT.

Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor lzma

!include "${MACROS}"
!define NAME "Unmix Studio"
!define PROGRAM "$INSTDIR\${NAME}.exe"
!define CLASSES "Software\Classes"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\UnmixStudio"

Name "${NAME}"
OutFile "${OUTPUT}"
Icon "${ICON}"
UninstallIcon "${ICON}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"

Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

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

; Only what we put there is removed, in case the user has kept files in the folder.
!macro RemoveFiles
  RMDir /r "$INSTDIR\_internal"
  RMDir /r "$INSTDIR\licences"
  Delete "${PROGRAM}"
  Delete "$INSTDIR\unmix-studio.exe"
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
